import { ApolloClient, HttpLink, InMemoryCache } from "@apollo/client";
import { relayStylePagination } from "@apollo/client/utilities";

export const client = new ApolloClient({
  link: new HttpLink({ uri: "/graphql" }),
  cache: new InMemoryCache({
    typePolicies: {
      Query: { fields: { topLevelTeams: relayStylePagination() } },
      Team: { fields: { members: relayStylePagination() } },
    },
  }),
  defaultOptions: {
    watchQuery: {
      // A field that fails is null beside its error, and the rest of the answer is good.
      errorPolicy: "all",
      // The cache keeps that null but not its error, so each new view asks again.
      fetchPolicy: "cache-and-network",
      nextFetchPolicy: "cache-first",
    },
  },
});
