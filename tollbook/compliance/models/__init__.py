from tollbook.compliance.models.caps import FederalCap
from tollbook.compliance.models.contracts import Contract
from tollbook.compliance.models.duties import Duty

__all__ = ["Contract", "Duty", "FederalCap"]
