"""Job records and their state machine in Redis, and the Celery worker that solves them."""
