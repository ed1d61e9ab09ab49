"""Real books for the tests of explanations and reports. The interstate price is made up."""

CALLS = "call_id,start,seconds,direction,trunk_group,calling,called\n"
IN_STATE, OUT_OF_STATE = "2125550111", "6175550111"


def calls(*rows, direction="O", trunk_group="TG1"):
    """Each row is (day, seconds, far end)."""
    ends = (lambda far: f"5185550100,{far}") if direction == "O" else (lambda far: f"{far},5185550100")
    return CALLS + "\n".join(
        f"{day}-{seconds}-{far},{day} 10:00:00,{seconds},{direction},{trunk_group},{ends(far)}"
        for day, seconds, far in rows
    )


def march(books):
    """At PIU 25, 6,000 + 75% of 12,000 seconds are intrastate: 250 minutes. 3,000 + 3,000 are interstate: 100.

    Carrier common line is 250 × $0.0116 = $2.90, and local switching 250 × $0.006275 = $1.57 and 100 × $0.01.
    """
    books.new_york()
    books.load("factors", "kind,percent,ban,effective\npiu,25,NY1,2026-03-01")
    books.load("rates", "tariff,element,rate,effective\nFCC,local_switching,0.01,2026-01-01")
    books.ingest(
        calls(
            ("2026-03-02", "3599.5", IN_STATE),
            ("2026-03-20", "2400.5", IN_STATE),
            ("2026-03-10", 12000, "555"),
            ("2026-03-11", 3000, OUT_OF_STATE),
        )
    )
    [bill] = books.bill("2026-03-31")
    return bill


def april(books):
    """A late call makes March 350 intrastate minutes, and April has 10."""
    books.ingest(calls(("2026-03-25", 6000, IN_STATE), ("2026-04-03", 600, IN_STATE)))
    [bill] = books.bill("2026-04-30")
    return bill
