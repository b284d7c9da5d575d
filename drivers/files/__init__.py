"""Read point files, tables and settings, however they were saved."""

from drivers.files.named_columns import read_columns
from drivers.files.point_file import Features, PointFile
from drivers.files.points.reader import read_features, read_points
from drivers.files.toml import read_toml

__all__ = ["Features", "PointFile", "read_columns", "read_features", "read_points", "read_toml"]
