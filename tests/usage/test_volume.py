from datetime import date

from tollbook.usage.volume import Volume, find_unusual

MINUTE = 60_000


def unusual(volumes):
    days = {date(2026, 3, day): volume for day, volume in volumes.items() if volume}
    return list(
        find_unusual(days, first=date(2026, 3, 1), last=date(2026, 3, 31), ban="NY1", trunk_group="TG1")
    )


def month(weekend):
    return {
        day: weekend if date(2026, 3, day).weekday() >= 5 else Volume(100, 300 * MINUTE)
        for day in range(1, 32)
    }


def test_silent_low_and_high_days():
    odd = {
        10: None,
        11: None,
        17: Volume(30, 99 * MINUTE),
        18: Volume(30, 100 * MINUTE),
        24: Volume(99, 901 * MINUTE),
    }
    assert list(map(str, unusual(month(Volume(100, 300 * MINUTE)) | odd))) == [
        "TG1 had no calls from Mar 10, 2026 through Mar 11, 2026, against the usual 600 minutes.",
        "TG1 had 99 minutes on Mar 17, 2026, against the usual 300 minutes.",
        "TG1 had 901 minutes on Mar 24, 2026, against the usual 300 minutes.",
    ]


def test_quiet_weekends_are_usual():
    assert unusual(month(Volume(20, 30 * MINUTE))) == unusual(month(None)) == []


def test_a_trunk_group_with_a_few_stray_calls_has_no_usual_volume():
    assert unusual({2: Volume(1, MINUTE), 12: Volume(2, 50 * MINUTE), 27: Volume(1, MINUTE)}) == []
