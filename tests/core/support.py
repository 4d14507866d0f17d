from core.jobs import tasks
from core.models import Job


def work():
    for job in Job.objects.unfinished():
        tasks.advance_lane(job.lane)
