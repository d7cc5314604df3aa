# From the project's root: docker build -f docker/Dockerfile -t lenslag .
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS package
WORKDIR /src
COPY jobs/install-deps.sh jobs/
RUN jobs/install-deps.sh build && apt-get install -y -qq --no-install-recommends dpkg-dev file
COPY . .
RUN cmake -S . -B build -G Ninja -DLENSLAG_BUILD_TESTS=OFF \
 && cmake --build build --parallel "$(nproc)" --target package \
 && mv build/*.deb /lenslag.deb

FROM ${BASE}
COPY --from=package /lenslag.deb /tmp/
COPY jobs/demo.sh /usr/local/bin/lenslag-demo
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends /tmp/lenslag.deb \
 && rm -rf /tmp/lenslag.deb /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
 && useradd --create-home --uid 1000 lenslag \
 && install -d -o lenslag /data
# Containers may not read each other's memory, which is how OpenMPI would pass large messages.
ENV LENSLAG=/usr/bin/lenslag OMPI_MCA_btl_vader_single_copy_mechanism=none
USER lenslag
WORKDIR /data
CMD ["lenslag", "--help"]
