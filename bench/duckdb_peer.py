"""Counts the triangles in a file of facts such as `e(1,2).` with DuckDB: duckdb_peer.py FACTS"""

import sys

import duckdb

LOAD = """
create table e as
select distinct ltrim(head, 'e(')::integer as x, rtrim(tail, ').')::integer as y
from read_csv(?, header = false, delim = ',', columns = {'head': 'text', 'tail': 'text'})"""
COUNT = "select count(*) from e a, e b, e c where a.y = b.x and b.y = c.x and c.y = a.x"

if __name__ == "__main__":
    database = duckdb.connect()
    database.execute("set enable_progress_bar = false")
    database.execute(LOAD, [sys.argv[1]])
    [(triangles,)] = database.execute(COUNT).fetchall()
    print(f"n({triangles})")
