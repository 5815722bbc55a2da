FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    STAGEWISE_HOST=0.0.0.0 \
    STAGEWISE_DATA_DIR=/var/lib/stagewise \
    STAGEWISE_CACHE_DIR=/var/cache/stagewise

RUN useradd --uid 10001 --create-home stagewise \
    && install -d -o stagewise -g stagewise /var/lib/stagewise /var/cache/stagewise

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src

# By number, so that Kubernetes can tell that it is not root.
USER 10001
WORKDIR /home/stagewise
RUN stagewise warmup

EXPOSE 8000
ENTRYPOINT ["stagewise"]
CMD ["serve"]
