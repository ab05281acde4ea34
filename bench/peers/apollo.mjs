// Apollo Server with RESTDataSource, tuned by hand: links ride on the list call,
// only the fields shown are asked for, and an empty team costs no call.
import { ApolloServer } from "@apollo/server";
import { startStandaloneServer } from "@apollo/server/standalone";
import { RESTDataSource } from "@apollo/datasource-rest";

const { PORT, UPSTREAM, CACHE } = process.env;

class Datadog extends RESTDataSource {
  baseURL = UPSTREAM;
  willSendRequest(_, request) {
    request.headers["DD-API-KEY"] = "api-A";
    request.headers["DD-APPLICATION-KEY"] = "app-A";
  }
  cacheOptionsFor() {
    return CACHE ? { ttl: 30 } : undefined;
  }
}

const typeDefs = `
  type Query { teams(first: Int): Teams }
  type Teams { nodes: [Team!]! }
  type Team { id: ID! name: String! handle: String! userCount: Int links: [Link!] members: Members }
  type Link { label: String! url: String! }
  type Members { nodes: [User!]! }
  type User { name: String email: String }`;

const resolvers = {
  Query: {
    async teams(_, { first }, { dd }, info) {
      const fields = info.fieldNodes[0].selectionSet.selections[0].selectionSet.selections;
      const links = fields.some((field) => field.name.value === "links") ? ",team_links&include=team_links" : "";
      const doc = await dd.get(`/api/v2/team?page[size]=${first}&fields[team]=name,handle,user_count${links}`);
      const byTeam = {};
      for (const link of doc.included ?? []) (byTeam[link.attributes.team_id] ??= []).push(link.attributes);
      const team = ({ id, attributes: a }) => ({ id, name: a.name, handle: a.handle, userCount: a.user_count, links: byTeam[id] ?? [] });
      return { nodes: doc.data.map(team) };
    },
  },
  Team: {
    async members(team, _, { dd }) {
      if (team.userCount === 0) return { nodes: [] };
      const doc = await dd.get(`/api/v2/team/${team.id}/memberships?page[size]=25&sort=name`);
      return { nodes: (doc.included ?? []).map((user) => user.attributes) };
    },
  },
};

const server = new ApolloServer({ typeDefs, resolvers });
await startStandaloneServer(server, {
  listen: { port: +PORT, host: "127.0.0.1" },
  context: async () => ({ dd: new Datadog({ cache: server.cache }) }),
});
