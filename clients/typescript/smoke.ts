// Submit a matrix with a missing link, poll, and read a typed result and a typed error.

import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { components, paths } from "./cellfree.js";

const client = createClient<paths>({
  baseUrl: process.env.CELLFREE_URL,
  headers: { Authorization: `Bearer ${process.env.CELLFREE_API_KEY}` },
});
const network: components["schemas"]["Network"] = {
  matrix: { unit: "path_loss_db", values: [[80, null], [115, 85]], ue_ids: ["a", "b"] },
};

let { data: job, error } = await client.POST("/v1/jobs", {
  body: { network, constraints: { max_ues: 1 } },
});
while (job?.status === "queued" || job?.status === "running") {
  ({ data: job, error } = await client.GET("/v1/jobs/{id}", {
    params: { path: { id: job.id }, header: { Prefer: "wait=10" } },
  }));
}
assert(job?.result, error?.detail ?? job?.error?.message);
const members = job.result.subnetworks.map((each) => `${each.ues} ${each.base_stations}`);
assert.deepEqual(members.sort(), ["a bs-0", "b bs-1"]);
const capacity: number = job.result.capacity.sum_bps_hz;
assert(capacity > 10);

const { data: svg } = await client.GET("/v1/jobs/{id}/plot.svg", {
  params: { path: { id: job.id }, query: { width: 400 } },
  parseAs: "text",
});
assert(svg?.includes('width="400"'));
const { data: rows } = await client.GET("/v1/jobs/{id}/ues.csv", {
  params: { path: { id: job.id } },
  parseAs: "text",
});
assert(rows?.includes("\nb,"));
const { data: explanation } = await client.GET("/v1/jobs/{id}/explanation", {
  params: { path: { id: job.id }, query: { ue: "b" } },
});
assert.equal(explanation?.ue, "b");

const { error: problem } = await client.POST("/v1/jobs", {
  body: { network, constraints: { max_ues: 0 } },
});
assert(problem);
assert.deepEqual([problem.status, problem.errors[0].field], [422, "constraints.max_ues"]);

console.log(`TypeScript: ${capacity.toFixed(2)} bit/s/Hz; ${problem.detail}`);
