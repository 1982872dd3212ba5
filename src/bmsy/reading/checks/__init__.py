"""The plan, held against all the evidence. Where that conflicts, a question is raised."""
