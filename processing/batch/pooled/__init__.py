"""Statistics, tables, figures and the report over all people of a study."""
