//! RabbitMQ: names, topology, connections and message envelopes.
