"""The report's sections from target to proof."""

from railrams.analysis.proving.allocation import allocate
from railrams.analysis.proving.demonstration import demonstrate
from railrams.analysis.proving.growth import growth
from railrams.analysis.proving.prediction import predict
from railrams.analysis.proving.subsystem_targets import targets_from
from railrams.analysis.systems.block_diagrams import rbd
from railrams.analysis.systems.fault_trees import analyse_trees
from railrams.i18n.messages import say
from railrams.report.document import Section
from railrams.report.sections.proof import demonstration_section, growth_section
from railrams.report.sections.systems import fta_section, rbd_section
from railrams.report.sections.targets import allocation_section, prediction_section, targets_section
from railrams.study.model import Study


def proving_sections(study: Study) -> list[Section]:
    """A study of an old fleet's log alone gets one line here, and not six sections that restate the log."""
    trees = [fta_section(analyse_trees(study.fault_trees))] if study.fault_trees else []
    rated = any(
        item.rate or item.mtbf or item.field_hours or item.test_hours for item in study.breakdown.items.values()
    )
    if not (
        rated or study.parts or study.diagrams or study.settings.model_fields_set & {"allocation", "demonstration"}
    ):
        missing = say(
            "Prediction, allocation and demonstration need rates in the items table, rbd.toml, or [allocation] in "
            "study.toml."
        )
        return [Section("proving", say("From target to proof"), missing=missing), *trees]
    prediction, allocation = predict(study), allocate(study)
    return [
        *([] if allocation.missing else [targets_section(targets_from(study, allocation, prediction))]),
        demonstration_section(demonstrate(study)),
        growth_section(growth(study)),
        rbd_section(rbd(study)),
        allocation_section(allocation),
        prediction_section(prediction),
        *trees,
    ]
