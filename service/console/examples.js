// Example networks, drawn from a fixed seed so that every run gets the same one.

function randomSites(count, side, seed) {
  let state = seed;
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  next();
  return Array.from({ length: count }, () => ({ x: side * next(), y: side * next() }));
}

function coordinates(numUes, numBs, side, pathLoss) {
  const ues = randomSites(numUes, side, 2024);
  return { ues, base_stations: randomSites(numBs, side, 77), path_loss: pathLoss };
}

function square(numUes, numBs) {
  const pathLoss = { model: "power_law", exponent: 4 };
  return { coordinates: coordinates(numUes, numBs, 1, pathLoss), radio: { snr_db: 10 } };
}

function city(numUes, numBs, side) {
  const pathLoss = { model: "umi", carrier_frequency_hz: 3.5e9 };
  return { coordinates: coordinates(numUes, numBs, side, pathLoss) };
}

function blocks(numUes, numBs, side) {
  const sites = coordinates(numUes, numBs, side, { exponent: 3.67, intercept_db: 30.5 });
  return { coordinates: { ...sites, base_stations: sites.base_stations.map((site) => ({ ...site, z: 10 })) } };
}

function pathLossMatrix(numUes, numBs) {
  const { ues, base_stations: baseStations } = coordinates(numUes, numBs, 600);
  const lossDb = (ue, bs) => Math.round(34 + 35 * Math.log10(Math.hypot(ue.x - bs.x, ue.y - bs.y, 9)));
  const heard = (loss) => (loss <= 124 ? loss : null);
  const values = ues.map((ue) => baseStations.map((bs) => heard(lossDb(ue, bs))));
  return { matrix: { values, unit: "path_loss_db" }, unreported_links: "estimated" };
}

export const EXAMPLES = {
  blocks: { name: "City blocks: 40 UEs, 80 BSs", maxUes: 10, network: () => blocks(40, 80, 800) },
  square: { name: "Unit square: 30 UEs, 40 BSs", maxUes: 8, hasRelativePowers: true, network: () => square(30, 40) },
  tiny: { name: "Tiny: 8 UEs, 6 BSs", maxUes: 3, hasRelativePowers: true, network: () => square(8, 6) },
  matrix: { name: "Path-loss matrix: 24 UEs, 32 BSs", maxUes: 6, network: () => pathLossMatrix(24, 32) },
  district: { name: "District: 400 UEs, 200 BSs", maxUes: 25, network: () => city(400, 200, 1500) },
  city: { name: "City: 5,000 UEs, 1,500 BSs", maxUes: 50, timeLimitS: 60, network: () => city(5000, 1500, 3400) },
};
