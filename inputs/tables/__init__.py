"""One reader for every table: data, basin elements, storms and a model's output.

`reader` takes a file through the steps: `workbooks` or text, `lines`, `delimiters`, `layout` and
`grid`. The `table` that results reads its `numbers` and `dates` on demand. A frame, `parquet` and
`netcdf` skip those steps: their columns are `stored` with their kinds, and make up `frames`.
"""

from .dates import Dates
from .reader import read_table
from .table import DataTable

__all__ = ["DataTable", "Dates", "read_table"]
