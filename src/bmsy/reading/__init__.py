"""Files to a `Stock`: formats to cells, cells to tables, tables to a plan, the plan to series."""
