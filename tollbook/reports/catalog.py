from tollbook.reports.ageing import AGEING
from tollbook.reports.deposits import DEPOSITS
from tollbook.reports.month_end import ROLL_FORWARD, TAXES, UNBILLED
from tollbook.reports.piu import PIU
from tollbook.reports.reconciliation import RECONCILIATION
from tollbook.reports.revenue import REVENUE
from tollbook.reports.usage_trend import USAGE_TREND

REPORTS = [REVENUE, USAGE_TREND, RECONCILIATION, PIU, AGEING, DEPOSITS, ROLL_FORWARD, TAXES, UNBILLED]
