"""A finished job as a file or a figure."""

from tanglewalk_service.outputs.formats import DATA_TYPES, PLOT_TYPES, Finished

__all__ = ["DATA_TYPES", "PLOT_TYPES", "Finished", "produce"]


def produce(job: Finished, file_format: str, table: str | None) -> bytes:
    if file_format in PLOT_TYPES:
        from tanglewalk_service.outputs.plots import draw  # matplotlib is slow to import

        return draw(job, file_format)
    from tanglewalk_service.outputs.writers import write

    return write(job, file_format, table)
