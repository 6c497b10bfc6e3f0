"""The list of series."""

from fastapi import APIRouter

from cellfree_net.service.api.backend import OwnJobs
from cellfree_net.service.schemas import Series, SeriesList

router = APIRouter(tags=["jobs"])


@router.get("/v1/series", response_description="The series.")
def list_series(store: OwnJobs) -> SeriesList:
    """List the series that have a round in the store, each with its last round.

    A named key sees its own, and any other key all owners'. `/v1/jobs?series=NAME` lists rounds.
    """
    return SeriesList(series=list(map(Series.model_validate, store.series())))
