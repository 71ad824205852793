from xvareg.celery import app


@app.task
def perform(job_id: int) -> None:
    from xvareg.runs import jobs

    jobs.perform(job_id)
