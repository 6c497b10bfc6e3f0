"""From JSON and users' files to the solver's `Problem`."""
