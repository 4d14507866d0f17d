from core.storage.bulk import read_cells


def test_cells_come_back_whole_whatever_their_length(db):
    query = "SELECT %(first)s::bytea, decode(repeat('ff00', n), 'hex') FROM unnest('{0,70000}'::int[]) n"
    rows = [list(map(bytes, row)) for row in read_cells(query, {"first": b"\xff\xff"})]
    assert rows == [[b"\xff\xff", b""], [b"\xff\xff", b"\xff\0" * 70000]]
