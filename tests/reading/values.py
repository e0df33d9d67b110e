"""Property values of every type, as Cypher. `$bytes` stands for BYTES."""

BYTES = b"a\x00\xff"

# Those that the releases could read as a part of a key.
RELEASED = [
    *("1.5", "1e16", "-2.5e-7", "1.0 / 0.0", "true", "false", "7", "'7'", "'a, \"b\"'", "$bytes"),
    *("date('2020-01-02')", "date('0005-01-02')", "localtime('12:00')", "time('12:00:01.5+01:30')"),
    *("localdatetime('2020-01-02T03:04:05.000000007')", "datetime('2020-01-02T03:04-03:30')"),
    *("datetime('2020-01-02T03:04[Europe/Berlin]')", "datetime('2050-07-02T03:04[Europe/Berlin]')"),
    *("datetime('1850-01-02T03:04[Europe/Berlin]')", "datetime('2021-10-31T02:30+01:00[Europe/Berlin]')"),
    *("datetime('2021-10-31T02:30+02:00[Europe/Berlin]')", "datetime('2021-01-02T03:04Z')", "time('12:00Z')"),
    *(
        "duration('P1Y2M3DT4H5M6.5S')",
        "duration('PT0S')",
        "duration('P-1M2DT-0.5S')",
        "duration('PT-36H0.25S')",
    ),
    *(
        "point({x: 1, y: 2.5})",
        "point({x: 1, y: 2, z: 1e20})",
        "point({latitude: 1, longitude: 2, height: 3})",
    ),
    *(
        "[1, 2]",
        "['a', \"b'\"]",
        "[1.0, 2e-9]",
        "[true]",
        "[]",
        "[date('2020-01-02')]",
        "[duration('P1DT-1.5S')]",
    ),
    *("[point({x: 1, y: 2})]", "[datetime('2020-07-02T03:04[Asia/Tokyo]')]", "[time('12:00-02:00')]"),
]
BEYOND_THE_DRIVER = [
    *("date('+12345-01-02')", "date('-0005-01-02')", "date('0000-01-01')", "[date('+12345-01-02')]"),
    *("localdatetime('+12020-01-02T03:04')", "datetime('+999999-01-02T03:04[Europe/Berlin]')"),
    *("datetime('9999-12-31T23:59-08:00[America/Los_Angeles]')", "datetime('0001-01-01T00:00[Asia/Tokyo]')"),
    *("datetime('2020-01-02T03:04[SystemV/EST5]')", "datetime({year: 2020, timezone: '+01:30:15'})"),
    *("time({hour: 12, timezone: '+01:30:15'})", "duration({months: 999999999999})", "0.0 / 0.0"),
]
# Each reads like another of these values, which it does not equal.
LOOKALIKES = [
    *("'1.5'", "'True'", "'2020-01-02'", "'DATE(\"2020-01-02\")'", "'[1, 2]'", "['1', '2']", "'6100ff'"),
    *(
        "datetime('2021-01-02T03:04[UTC]')",
        "datetime('2020-01-02T03:04[Europe/Paris]')",
        "time('12:00+01:30')",
    ),
]
ALL = RELEASED + BEYOND_THE_DRIVER + LOOKALIKES


def put_keyed(driver, values):
    """A chain of cliques of `(:N {id, k, one: 1})`, with one node for each value of `k`."""
    driver.execute_query(
        f"""WITH [{", ".join(values)}] AS values
        UNWIND range(0, size(values) - 1) AS i CREATE (:N {{id: i, k: values[i], one: 1}})""",
        bytes=BYTES,
    )
    driver.execute_query(
        """MATCH (a:N), (b:N) WHERE a.id < b.id AND (a.id / 5 = b.id / 5 OR b.id = a.id + 1)
        CREATE (a)-[:L {w: a.k}]->(b)"""
    )
