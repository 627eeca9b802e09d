# Build from the repository's root:  docker build -f containers/Dockerfile -t pilefx .
# The base must be Debian or Ubuntu on x86_64, with Python 3.12 or 3.13 in its archive.
ARG BASE_IMAGE=debian:13-slim
FROM ${BASE_IMAGE}

# For a site with its own package index or certificates. Neither stays in the image's environment.
ARG PIP_INDEX_URL
ARG PIP_CERT

COPY .ci/system-packages pyproject.toml constraints.txt README.md /opt/source/
COPY pilefx /opt/source/pilefx
# FFCx compiles forms at run time, so the compiler and Python's headers stay.
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        ca-certificates python3-dev python3-venv \
    && bash /opt/source/system-packages \
    && python3 -m venv /opt/pilefx \
    && /opt/pilefx/bin/pip install --quiet --no-cache-dir --constraint /opt/source/constraints.txt '/opt/source[3d]' \
    && rm -rf /opt/source /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 pilefx \
    && install --directory --owner pilefx /data

ENV PATH=/opt/pilefx/bin:$PATH
USER pilefx
WORKDIR /data
ENTRYPOINT ["pilefx"]
CMD ["--help"]
