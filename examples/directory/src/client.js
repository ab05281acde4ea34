import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from "@apollo/client";
import { GraphQL17Alpha9Handler } from "@apollo/client/incremental";
import { relayStylePagination } from "@apollo/client/utilities";
import { tap, timeout } from "rxjs";

// Apollo's hooks do not give out `extensions`, so a query that needs them puts `onPart` in its context.
const partsLink = new ApolloLink((operation, forward) => forward(operation).pipe(tap(operation.getContext().onPart)));

// A proxy may leave a broken stream open, which would stop the polls. This is twice the gateway's default --timeout.
const timeoutLink = new ApolloLink((operation, forward) => forward(operation).pipe(timeout(60_000)));

export const client = new ApolloClient({
  link: ApolloLink.from([partsLink, timeoutLink, new HttpLink({ uri: "/graphql" })]),
  // The gateway streams @defer in this handler's format.
  incrementalHandler: new GraphQL17Alpha9Handler(),
  cache: new InMemoryCache({ typePolicies: { Query: { fields: { topLevelTeams: relayStylePagination() } } } }),
  // A read after a write must not join one from before it.
  queryDeduplication: false,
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
