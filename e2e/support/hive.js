import { createGatewayRuntime } from "@graphql-hive/gateway";
import { listen } from "./recorder.js";
import { supergraphOf } from "./supergraph.js";

// Composes the subgraphs, serves them through Hive Gateway, and returns its endpoint.
// Hive's reporting and OpenTelemetry are off unless configured, so it calls only the subgraphs.
export function startHive(t, compose, subgraphs, options) {
  const gateway = createGatewayRuntime({ supergraph: supergraphOf(compose, subgraphs), logging: false, ...options });
  t.after(() => gateway.dispose());
  return listen(t, gateway);
}
