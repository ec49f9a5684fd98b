"""What a result asks of the pipeline, which comes after it in the flow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

from monc_gpu.describing.topic import TopicStages
from monc_gpu.growth.hierarchy.exact import GrowthStages
from monc_gpu.support.arrays import Array
from monc_gpu.topics.results import RankedTopics

if TYPE_CHECKING:
    from monc_gpu.describing.terms import Terms


class RunStages(GrowthStages, TopicStages, Protocol):
    """`pipeline/stages.py` describes them."""

    threads: int
    further_options: dict[str, Any]

    @property
    def ranked(self) -> RankedTopics: ...
    @property
    def terms(self) -> Terms | None: ...
    @property
    def positions(self) -> Array: ...
