// The page calls /graphql on its own origin, so the gateway needs no --cors-origin.
export default {
  server: {
    host: "127.0.0.1",
    cors: false,
    proxy: { "/graphql": { target: process.env.GATEWAY_URL ?? "http://127.0.0.1:8080" } },
  },
};
