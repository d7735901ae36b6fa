"""Places the rows of a table in time, whichever format it came from.

`read_table` makes a recording of a `Table` in three steps: `find_time_column`, `infer_rate` (with
`measure_step`) and `place_rows`. `parse_dates` reads dates written as text, and `decode_numbers` those
written as numbers.
"""
