"""Rows that travel as one map of columns."""

import logging

import pytest

from lfm_neo4j.database.batching import Job
from lfm_neo4j.database.columns import Columns, Count
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import DatabaseError
from tests.stores import one


def dividing(numbers):
    statement = "UNWIND $rows.numbers AS number CREATE (:N {id: 60 / number}) RETURN count(*)"
    return Job(
        len(numbers), lambda tx, part: Count(tx.run(statement, rows=Columns(numbers=numbers[part]))), 2
    )


def test_the_driver_sends_the_rows_without_formatting_them(driver, caplog):
    with caplog.at_level(logging.DEBUG, "neo4j"):
        assert Database(driver).writing(dividing([1, 2, 3, 4, 987654321]).within) == 5
    assert "<columns numbers>" in caplog.text
    assert "987654321" not in caplog.text
    assert one(driver, "MATCH (n:N) RETURN sum(n.id)") == 60 + 30 + 20 + 15


@pytest.mark.parametrize("numbers", [[1, 0, 2, 3, 4], [1, 2, 3, 4, 0]])
def test_a_batch_that_fails_while_the_next_is_sent_undoes_all(driver, numbers):
    with pytest.raises(DatabaseError, match="by zero"):
        Database(driver).writing(dividing(numbers).within)
    assert one(driver, "MATCH (n) RETURN count(n)") == 0
