FROM python:3.11-slim-bookworm

RUN useradd --create-home --uid 10001 tanglewalk \
    && install -d -o tanglewalk -g tanglewalk -m 700 /data

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY core core
COPY worker worker
COPY service service
COPY client client
RUN pip install --no-cache-dir -c constraints.txt .

USER 10001
WORKDIR /home/tanglewalk
ENV TANGLEWALK_HOST=0.0.0.0 \
    TANGLEWALK_PORT=8000 \
    TANGLEWALK_DATA_DIR=/data
VOLUME /data
EXPOSE 8000

HEALTHCHECK --interval=15s --timeout=5s --start-period=90s \
    CMD ["python", "-c", "import http.client as h, os, sys; c = h.HTTPConnection('127.0.0.1', int(os.environ['TANGLEWALK_PORT']), timeout=4); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]

CMD ["tanglewalk", "serve"]
