"""The wire format. These models are the source of `openapi/openapi.json`."""

from cellfree_net.service.schemas.job import Job, JobError, JobPage, JobSummary
from cellfree_net.service.schemas.network import (
    BaseStation,
    Coordinates,
    Link,
    LinkColumns,
    Matrix,
    Measurements,
    Network,
    PathLoss,
    Radio,
    Scheduler,
    Site,
    Ue,
)
from cellfree_net.service.schemas.plan import Plan, PlannedSubnetwork
from cellfree_net.service.schemas.request import (
    AssignedSubnetwork,
    Constraints,
    EvaluationRequest,
    JobRequest,
    Pool,
    Previous,
    Solver,
)
from cellfree_net.service.schemas.status import FieldError, Health, ProblemDetails, Readiness

__all__ = [
    "AssignedSubnetwork",
    "BaseStation",
    "Constraints",
    "Coordinates",
    "EvaluationRequest",
    "FieldError",
    "Health",
    "Job",
    "JobError",
    "JobPage",
    "JobRequest",
    "JobSummary",
    "Link",
    "LinkColumns",
    "Matrix",
    "Measurements",
    "Network",
    "PathLoss",
    "Plan",
    "PlannedSubnetwork",
    "Pool",
    "Previous",
    "ProblemDetails",
    "Radio",
    "Readiness",
    "Scheduler",
    "Site",
    "Solver",
    "Ue",
]
