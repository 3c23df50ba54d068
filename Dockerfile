FROM python:3.13-slim AS build
WORKDIR /src
ENV UV_COMPILE_BYTECODE=1 UV_CONSTRAINT=constraints.txt VIRTUAL_ENV=/opt/neyman

# The dependencies come first, in a layer that outlasts changes to the code.
COPY constraints.txt pyproject.toml ./
RUN pip install --no-cache-dir --constraint constraints.txt --target /opt/uv uv \
    && python -m venv --without-pip /opt/neyman \
    && /opt/uv/bin/uv pip install --requirements pyproject.toml

COPY README.md ./
COPY app app
RUN /opt/uv/bin/uv pip install .


FROM python:3.13-slim
RUN useradd --uid 10001 --no-create-home neyman \
    && install --directory --owner neyman /var/lib/neyman /var/cache/neyman
COPY --from=build /opt/neyman /opt/neyman

# The kernels are compiled at the first start, for the processor that runs them, which need not
# be the one that built the image. A volume on the cache spares later containers the wait.
ENV PATH=/opt/neyman/bin:$PATH NUMBA_CACHE_DIR=/var/cache/neyman
USER 10001
WORKDIR /var/lib/neyman
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready')"]
CMD ["neyman", "serve", "--host", "0.0.0.0", "--port", "8000"]
