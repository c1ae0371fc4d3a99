"""Celery workers, the sweeper and their supervisor."""
