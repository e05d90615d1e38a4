"""XDF 1.0 files: https://github.com/sccn/xdf/wiki/Specifications."""
