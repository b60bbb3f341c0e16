"""Celery with its default settings and a task that does nothing, to compare the service with."""

import os

from celery import Celery


def make_app(url: str) -> Celery:
    made = Celery("noop", broker=url, backend=url, set_as_current=False)

    @made.task(name="noop")
    def nothing() -> None:
        pass

    return made


if __name__ == "__main__":
    make_app(os.environ["TANGLEWALK_NOOP_URL"]).worker_main(["worker", "--concurrency=2"])
