"""Limits on input. They lie far above real use, and are checked before memory is spent."""

MAX_FILE_BYTES = 500_000_000
"""The size of a file, and of a workbook once unpacked."""

MAX_ROWS = 20_000_000
"""Rows in a file, and steps in a series or a simulation."""

MAX_COLUMNS = 2_000
"""Columns in a table."""

MAX_COMPONENTS = 256
"""Devices in a plant."""

MAX_NESTING = 32
"""Depth of tables and lists inside one another in a study file."""
