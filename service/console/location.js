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
