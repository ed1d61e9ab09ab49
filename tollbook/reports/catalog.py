from tollbook.reports.piu import PIU
from tollbook.reports.revenue import REVENUE
from tollbook.reports.usage_trend import USAGE_TREND

REPORTS = [REVENUE, USAGE_TREND, PIU]
