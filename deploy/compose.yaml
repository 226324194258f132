# A broker and two workers on one machine, to try coilplan or to develop an MES against.
# The broker has its default account, guest, so its ports are published on loopback only.
name: coilplan

services:
  broker:
    image: docker.io/library/rabbitmq:4.3-management
    # RabbitMQ files its data under its host name.
    hostname: broker
    ports:
      - 127.0.0.1:5672:5672
      - 127.0.0.1:15672:15672
    volumes:
      - broker:/var/lib/rabbitmq
    restart: unless-stopped

  worker:
    image: coilplan:0.1.0
    build: ..
    # Workers wait for the broker themselves. This stops them before it.
    depends_on: [broker]
    environment:
      COILPLAN_AMQP_URL: amqp://guest:guest@broker:5672/%2f
      COILPLAN_GRACE_PERIOD: 25s
    stop_grace_period: 35s
    healthcheck:
      test: [CMD, coilplan, health]
      interval: 10s
      timeout: 10s
      start_period: 60s
    deploy:
      replicas: 2
      resources:
        limits:
          memory: 2g
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

volumes:
  broker:
