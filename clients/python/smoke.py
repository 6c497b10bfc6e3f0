"""Submit a matrix with a missing link, poll, and read a typed result and a typed error."""

import os
from io import BytesIO

from cellfree_client import AuthenticatedClient
from cellfree_client.api.jobs import (
    get_explanation,
    get_job,
    get_job_plot,
    get_ues_csv,
    submit_job,
    upload_job,
)
from cellfree_client.models import (
    Constraints,
    Explanation,
    Job,
    JobRequest,
    JobStatus,
    Matrix,
    MatrixUnit,
    Network,
    ProblemDetails,
    UploadJobBody,
)
from cellfree_client.types import File

client = AuthenticatedClient(os.environ["CELLFREE_URL"], os.environ["CELLFREE_API_KEY"])
matrix = Matrix(unit=MatrixUnit.PATH_LOSS_DB, values=[[80, None], [115, 85]], ue_ids=["a", "b"])
request = JobRequest(network=Network(matrix=matrix), constraints=Constraints(max_ues=1))

job = submit_job.sync(client=client, body=request)
while isinstance(job, Job) and job.status in (JobStatus.QUEUED, JobStatus.RUNNING):
    job = get_job.sync(job.id, client=client, prefer="wait=10")
assert isinstance(job, Job), job
assert job.result is not None, job.error
members = sorted((each.ues, each.base_stations) for each in job.result.subnetworks)
assert members == [(["a"], ["bs-0"]), (["b"], ["bs-1"])], members
assert job.result.capacity.sum_bps_hz > 10

picture = get_job_plot.sync(job.id, client=client, width=400)
assert isinstance(picture, File), picture
assert b'width="400"' in picture.payload.read()
rows = get_ues_csv.sync(job.id, client=client)
assert isinstance(rows, File), rows
assert b"\nb," in rows.payload.read()
explanation = get_explanation.sync(job.id, client=client, ue="b")
assert isinstance(explanation, Explanation), explanation
assert explanation.ue == "b"

table = File(BytesIO(b"ue,bs,snr_db\na,north,12\nb,south,9\n"), file_name="links.csv")
form = UploadJobBody(file=table, max_ues=1, pools=["du-1=north", "du-2=south"], label="Łódź")
uploaded = upload_job.sync(client=client, body=form)
assert isinstance(uploaded, Job), uploaded
assert (uploaded.num_ues, uploaded.label) == (2, "Łódź")

request.constraints.max_ues = 0
problem = submit_job.sync(client=client, body=request)
assert isinstance(problem, ProblemDetails), problem
assert (problem.status, problem.errors[0].field) == (422, "constraints.max_ues"), problem

print(f"Python: {job.result.capacity.sum_bps_hz:.2f} bit/s/Hz; {problem.detail}")
