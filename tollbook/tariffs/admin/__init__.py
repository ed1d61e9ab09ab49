from tollbook.tariffs.admin.new_tariff import NewTariffForm
from tollbook.tariffs.admin.records import ElementAdmin, RateAdmin, TermAdmin
from tollbook.tariffs.admin.tariffs import TariffAdmin

__all__ = ["ElementAdmin", "NewTariffForm", "RateAdmin", "TariffAdmin", "TermAdmin"]
