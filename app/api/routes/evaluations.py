"""Routes: evaluations."""

from fastapi import APIRouter, Response

from app.api.bodies import evaluate_body
from app.api.context import ThisCall
from app.api.openapi import takes
from app.api.problems import documented
from schemas.result import Evaluation

router = APIRouter(prefix="/v1/evaluations", tags=["Evaluations"], responses=documented(401, 403, 413, 422, 503))


@router.post("", response_model=Evaluation, openapi_extra=takes("EvaluationRequest"))
async def evaluate_schedule(call: ThisCall) -> Response:
    """Check and price a schedule at once. Entries without times are timed as early as the rules allow."""
    # A few lines of a schedule can stand for a million units of work.
    return Response(await call.read_body(evaluate_body, may_be_slow=True), media_type="application/json")
