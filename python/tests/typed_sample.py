"""A template with a field of each type, an input, and its model-labelled records."""

from datetime import date, datetime, time, timezone
from decimal import Decimal

TYPED = """\
LOOP
  BLOCK entry
    MATCH «/text»;«/count as int?»;«/amount as number?»;«/ratio as float?»;«/day as date?»;
    ML «/time as time?»;«/local as datetime?»;«/moment as datetime(%Y-%m-%d %H:%M%z)?»
  ENDBLOCK
ENDLOOP
"""
TYPED_INPUT = """\
007;12;-1200.50;1.5e-3;2026-03-02;09:14:00;2026-03-02 09:14:07;2026-03-02 09:14+01:00
=1+2;;;;;;;
a\x01\x1bü;-123456789012345678;1234567890123456.78;-0;1899-12-31;23:59:59.000001;1969-12-31 23:59:59.25;
"""
NAMES = ["text", "count", "amount", "ratio", "day", "time", "local", "moment"]
_VALUES = [
    [
        "007",
        12,
        Decimal("-1200.50"),
        0.0015,
        date(2026, 3, 2),
        time(9, 14),
        datetime.fromisoformat("2026-03-02 09:14:07"),
        datetime(2026, 3, 2, 8, 14, tzinfo=timezone.utc),
    ],
    ["=1+2", *[None] * 7],
    [
        "a\x01\x1bü",
        -123456789012345678,
        Decimal("1234567890123456.78"),
        0.0,
        date(1899, 12, 31),
        time(23, 59, 59, 1),
        datetime.fromisoformat("1969-12-31 23:59:59.250"),
        None,
    ],
]
TYPED_ROWS = [dict(zip(NAMES, values, strict=True)) for values in _VALUES]
