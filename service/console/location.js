// The address names the job on show, so that reloading, going back and sharing a link all work.

export const jobLink = (id) => `#${new URLSearchParams({ job: id })}`;

export const chosenJob = () => new URLSearchParams(location.hash.slice(1)).get("job");
