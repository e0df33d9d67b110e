# Build from the root of the repository: docker build -f docker/Dockerfile -t lfm-neo4j .
FROM python:3.11-slim AS build
# For Dask clusters: --build-arg EXTRAS=[cluster]
ARG EXTRAS=
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE docker/kernel_cpu.py ./
COPY core core
COPY lfm_neo4j lfm_neo4j
RUN python -m venv /opt/lfm \
 && /opt/lfm/bin/pip install --no-cache-dir --disable-pip-version-check -c constraints.txt ".${EXTRAS}" \
 && cd /opt/lfm/lib/python3*/site-packages \
 && cp /src/kernel_cpu.py . \
 && echo "import kernel_cpu" > kernel_cpu.pth

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home lfm
COPY --from=build /opt/lfm /opt/lfm
ENV PATH=/opt/lfm/bin:$PATH \
    NUMBA_CACHE_DIR=/home/lfm/kernel \
    LFM_NAME=default \
    LFM_MAX_AGE=1h
USER 10001
WORKDIR /home/lfm
RUN python -c "import lfm_core; lfm_core.compile_kernel()"
HEALTHCHECK --interval=1m --timeout=30s --start-period=10m \
  CMD ["sh", "-c", "lfm-neo4j status --name \"$LFM_NAME\" --max-age \"$LFM_MAX_AGE\" || exit 1"]
ENTRYPOINT ["lfm-neo4j"]
CMD ["watch", "--every", "15m", "--keep-trying"]
