ARG BASE=python:3.11-slim

FROM $BASE AS build
# pymetis has a Linux wheel for x86-64 only, and is compiled elsewhere.
RUN [ "$(uname -m)" = x86_64 ] || { apt-get update && apt-get install -y --no-install-recommends g++; }
RUN python -m venv /opt/cellfree
COPY pyproject.toml constraints.txt README.md /source/
COPY service /source/service
COPY solver /source/solver
COPY worker /source/worker
RUN /opt/cellfree/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM $BASE
COPY --from=build /opt/cellfree /opt/cellfree
RUN useradd --create-home --uid 10001 cellfree
USER 10001
WORKDIR /home/cellfree
# The install is read-only to this user, so compiled kernels are kept outside it.
ENV PATH=/opt/cellfree/bin:$PATH \
    NUMBA_CACHE_DIR=/home/cellfree/kernels \
    CELLFREE_DATA_DIR=/home/cellfree/data
# They are compiled for every x86-64 CPU with AVX2. On an older one, a worker compiles its own.
RUN mkdir data && cellfree compile --portable
EXPOSE 8000
ENTRYPOINT ["cellfree"]
CMD ["serve", "--host", "0.0.0.0"]
