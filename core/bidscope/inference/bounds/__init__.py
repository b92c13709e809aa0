"""What bid schedules reveal about marginal values (McAdams, 2005)."""
