FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml README.md constraints.txt ./
COPY proto proto
COPY hybrid hybrid
COPY server server
COPY documents documents
COPY clients clients
RUN pip install --no-cache-dir --constraint constraints.txt ".[cluster]" \
    && useradd --create-home --uid 10001 hallplan \
    && install --directory --owner hallplan --mode 700 /data

USER hallplan
WORKDIR /home/hallplan
ENV HALLPLAN_LISTEN=0.0.0.0:50051 \
    HALLPLAN_HEALTH_LISTEN=127.0.0.1:50052 \
    HALLPLAN_DATA_DIR=/data \
    HALLPLAN_CACHE_DIR=/data/cache
# A new volume starts with these kernels. On another kind of processor the server compiles its own, and keeps them there.
RUN hallplan compile
VOLUME /data
EXPOSE 50051

# gRPC would send even a loopback call to the proxy in http_proxy.
HEALTHCHECK --start-period=120s CMD ["python", "-c", "import grpc, os, sys; from grpc_health.v1 import health_pb2 as pb, health_pb2_grpc as rpc; sys.exit(rpc.HealthStub(grpc.insecure_channel(os.environ['HALLPLAN_HEALTH_LISTEN'], [('grpc.enable_http_proxy', 0)])).Check(pb.HealthCheckRequest(), timeout=5).status != pb.HealthCheckResponse.SERVING)"]
ENTRYPOINT ["hallplan"]
CMD ["serve"]
