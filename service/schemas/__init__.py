"""The wire format. These models are the source of `openapi/openapi.json`."""

from cellfree_net.service.schemas.job import Job, JobError, JobPage, JobSummary
from cellfree_net.service.schemas.network import (
    BaseStation,
    Coordinates,
    Link,
    Matrix,
    Measurements,
    Network,
    PathLoss,
    Radio,
    Site,
    Ue,
)
from cellfree_net.service.schemas.request import (
    AssignedSubnetwork,
    Constraints,
    EvaluationRequest,
    JobRequest,
    Previous,
    Solver,
)
from cellfree_net.service.schemas.result import (
    Capacity,
    Notice,
    Rates,
    RateStatistics,
    Result,
    Subnetwork,
    UeResult,
    Violation,
)
from cellfree_net.service.schemas.status import FieldError, Health, ProblemDetails, Readiness

__all__ = [
    "AssignedSubnetwork",
    "BaseStation",
    "Capacity",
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
    "Matrix",
    "Measurements",
    "Network",
    "Notice",
    "PathLoss",
    "Previous",
    "ProblemDetails",
    "Radio",
    "RateStatistics",
    "Rates",
    "Readiness",
    "Result",
    "Site",
    "Solver",
    "Subnetwork",
    "Ue",
    "UeResult",
    "Violation",
]
