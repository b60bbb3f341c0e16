"""A finished job as a file or a figure."""

from tanglewalk_service.outputs.formats import DATA_TYPES, PLOT_TYPES, WIDTH, Export, Finished

__all__ = ["DATA_TYPES", "PLOT_TYPES", "WIDTH", "Export", "Finished", "produce"]


def produce(
    job: Finished,
    file_format: str,
    table: str | None,
    width: float = WIDTH,
    over: Finished | None = None,
) -> bytes:
    """The bytes of a result file, or of a plot that may be laid `over` another job's."""
    if file_format in PLOT_TYPES:
        from tanglewalk_service.outputs.plots import draw  # matplotlib is slow to import

        return draw(job, file_format, width, over)
    from tanglewalk_service.outputs.writers import write

    return write(job, file_format, table)
