// The address names all that is on show, so that reloading, going back and sharing a link all work.

export const address = () => new URLSearchParams(location.hash.slice(1));

export const link = (parameters) => `#${new URLSearchParams(parameters)}`;

/** The present address with one parameter changed; an empty value removes it. */
export function linkWith(name, value) {
  const parameters = address();
  if (value) parameters.set(name, value);
  else parameters.delete(name);
  return link(parameters);
}

export const chosenJob = () => address().get("job");

/** Note a detail of what is on show in the address, without a new entry in the history. */
export const noteInAddress = (name, value) => history.replaceState(null, "", linkWith(name, value));

/** Another job beside the same comparison or series. */
export function linkToJob(id) {
  const parameters = address();
  parameters.delete("ue");
  parameters.set("job", id);
  return link(parameters);
}

/** Each owner has series of its own. The keys without a name are one owner, whose name is empty. */
export const linkToSeries = (series, owner) => link({ series, owner: owner ?? "" });
