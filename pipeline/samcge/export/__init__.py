"""The balanced database in other tools' formats, and the report's charts as files."""
