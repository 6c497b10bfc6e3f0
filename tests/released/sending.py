"""Sends a recorded request: as JSON, or as an upload form if it names a file."""


def send(client, release, request, **headers):
    if "file" in request:
        fields = {name: value for name, value in request.items() if name != "file"}
        files = {"file": (request["file"], (release / request["file"]).read_bytes())}
        return client.post("/v1/jobs/upload", files=files, data=fields, headers=headers)
    path = "/v1/evaluations" if "assignment" in request else "/v1/jobs"
    return client.post(path, json=request, headers=headers)
