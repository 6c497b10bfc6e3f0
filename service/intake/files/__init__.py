"""Users' own files, read into the same request that `POST /v1/jobs` takes."""
