// The code in docs/client-caches.md, run with the real clients.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { ApolloClient, HttpLink, gql } from "@apollo/client/core";
import { preset } from "@graphql-codegen/client-preset";
import { codegen } from "@graphql-codegen/core";
import { Client, fetchExchange } from "@urql/core";
import { buildSchema, isObjectType, parse, print } from "graphql";
import relay from "relay-runtime";
import { docBlock, docModule } from "../support/docs.js";
import { post, printSchema, startDemo } from "../support/processes.js";
import { startRecorder } from "../support/recorder.js";
import { compile } from "../support/relay.js";

const page = "client-caches.md";
const handle = "platform";
const teamsOfUser = "query TeamUserQuery($id: ID!) { user(id: $id) { id teams(first: 100) { edges { membership { id role } node { id } } } } }";

// Each client loads the team, and returns its writes and a view of the team that follows its cache.
async function startRelay(t, url) {
  const mutations = parse(docBlock(page, "mutation TeamAddMutation")).definitions.map(print);
  const artifact = compile(t, { Team: [docBlock(page, "query TeamQuery"), teamsOfUser, ...mutations] });
  const environment = new relay.Environment({
    network: relay.Network.create(async ({ text }, variables) => ({ data: await post(url, text, variables) })),
    store: new relay.Store(new relay.RecordSource()),
  });
  async function watch(name, variables) {
    const operation = relay.createOperationDescriptor(artifact(name), variables);
    environment.retain(operation);
    await relay.fetchQuery(environment, artifact(name), variables).toPromise();
    let snapshot = environment.lookup(operation.fragment);
    environment.subscribe(snapshot, (next) => (snapshot = next));
    return () => snapshot.data;
  }
  const shown = await watch("TeamQuery", { handle });
  const { id: teamId, members } = shown().team;
  const commit = (name, variables) =>
    new Promise((onCompleted, onError) => {
      relay.commitMutation(environment, {
        mutation: artifact(name),
        variables: { teamId, connections: [members.__id], ...variables },
        onCompleted,
        onError,
      });
    });
  return {
    shown,
    watchUser: (id) => watch("TeamUserQuery", { id }),
    add: (userId) => commit("TeamAddMutation", { userId }),
    promote: (userId) => commit("TeamPromoteMutation", { userId }),
    remove: (userId) => commit("TeamRemoveMutation", { userId }),
    deleteLink: (id) => commit("TeamDeleteLinkMutation", { id }),
  };
}

async function startApollo(t, uri) {
  const app = await docModule(page, "new InMemoryCache");
  const client = new ApolloClient({ cache: app.cache, link: new HttpLink({ uri }) });
  t.after(() => client.stop());
  const watch = (query, variables) =>
    new Promise((resolve, reject) => {
      let latest;
      client.watchQuery({ query, variables }).subscribe(({ data, error, loading }) => {
        latest = data;
        if (error) reject(error);
        if (!loading) resolve(() => latest);
      });
    });
  const shown = await watch(app.TEAM, { handle });
  const writes = ["add", "promote", "remove", "deleteLink"].map((name) => [name, (id) => app[name](client, shown().team, id)]);
  return { shown, watchUser: (id) => watch(gql(teamsOfUser), { id }), ...Object.fromEntries(writes) };
}

const summary = ({ team }) => ({
  userCount: team.userCount,
  links: team.links.map((link) => link.label),
  members: Object.fromEntries(team.members.edges.map(({ node, membership }) => [node.id, `${node.name} ${membership.role}`])),
  edges: team.members.edges.length,
});

for (const [name, startClient] of Object.entries({ "relay-runtime": startRelay, "Apollo Client": startApollo })) {
  test(`${name} shows each write with no refetch`, async (t) => {
    const gateway = await startDemo(t);
    const { url, requests } = await startRecorder(t, gateway.endpoint);
    const client = await startClient(t, url);
    const { team } = client.shown();
    const { users } = await gateway.query("{ users(first: 100, status: [ACTIVE]) { nodes { id name } } }");
    const user = users.nodes.find(({ id }) => !(id in summary({ team }).members));

    // Runs a write, which must be the only request, and leave the cache as a new read finds the team.
    async function write(action, id) {
      const before = requests.length;
      await client[action](id);
      await sleep(50); // a refetch would start only after the write has settled
      const fresh = await gateway.query(`{ team(handle: "${handle}") {
        userCount links { label } members(first: 100) { edges { membership { role } node { id name } } } } }`);
      assert.deepEqual(summary(client.shown()), summary(fresh));
      assert.equal(requests.length, before + 1);
      return summary(client.shown());
    }

    await t.test("adding a member", async () => {
      const { members, userCount } = await write("add", user.id);
      assert.equal(members[user.id], `${user.name} MEMBER`);
      assert.equal(userCount, team.userCount + 1);
    });

    await t.test("promoting a member, seen from the team and from the user", async () => {
      const view = await client.watchUser(user.id);
      const role = () => view().user.teams.edges.find(({ node }) => node.id === team.id).membership.role;
      assert.equal(role(), "MEMBER");
      assert.equal((await write("promote", user.id)).members[user.id], `${user.name} ADMIN`);
      assert.equal(role(), "ADMIN");
    });

    await t.test("removing a member", async () => {
      assert.deepEqual(await write("remove", user.id), summary({ team }));
    });

    await t.test("deleting a link", async () => {
      assert.deepEqual((await write("deleteLink", team.links[0].id)).links, summary({ team }).links.slice(1));
    });
  });
}

test("urql's Graphcache", async (t) => {
  const { cache, keys } = await docModule(page, "cacheExchange");

  await t.test("the keys name every type that has no id", () => {
    const keyless = Object.values(buildSchema(printSchema("--plain")).getTypeMap())
      .filter((type) => isObjectType(type) && !type.getFields().id)
      .map((type) => type.name)
      .filter((name) => !/^(__.*|Query|Mutation|PageInfo)$|(Connection|Edge|Payload)$/.test(name));
    assert.deepEqual(Object.keys(keys), keyless.sort());
  });

  await t.test("it stores them with no warning, and shows a new role with no refetch", async (t) => {
    const warn = t.mock.method(console, "warn");
    const { url, requests } = await startRecorder(t, (await startDemo(t)).endpoint);
    const client = new Client({ url, exchanges: [cache, fetchExchange], preferGetMethod: false });
    const query = `{ teams(first: 1, orderBy: USER_COUNT_DESC) { pageInfo { hasNextPage } nodes { id
      viewerPermissions { __typename action } permissionSettings { __typename action }
      members(first: 5) { edges { membership { id role } node { id } } } } }
      caller { __typename canWrite }
      synced: team(handle: "ads-security") { id externalTeams { __typename externalId } }
      team(handle: "payments") { id onCallSchedules { id currentShifts { __typename end } } onCall { __typename escalations { __typename position } } } }`;
    const { data, error } = await client.query(query, {});
    assert.ifError(error);
    for (const type of Object.keys(keys)) assert.ok(JSON.stringify(data).includes(`"${type}"`), `the answer has no ${type}`);

    const [{ id, members }] = data.teams.nodes;
    const place = members.edges.findIndex(({ membership }) => membership.role === "MEMBER");
    const promote = "mutation ($id: ID!, $userId: ID!) { updateTeamMember(teamId: $id, userId: $userId, role: ADMIN) { membership { id role } } }";
    assert.ifError((await client.mutation(promote, { id, userId: members.edges[place].node.id })).error);

    assert.equal((await client.query(query, {})).data.teams.nodes[0].members.edges[place].membership.role, "ADMIN");
    assert.equal(requests.length, 2);
    assert.deepEqual(warn.mock.calls.map((call) => call.arguments), []);
  });
});

// The preset is called as the command-line tool calls it, since that tool needs a newer Node.js.
test("graphql-codegen types a DateTime as a string", async () => {
  const { default: settings } = await docModule(page, "strictScalars");
  const [[baseOutputDir, { config }]] = Object.entries(settings.generates);
  const sdl = printSchema("--plain");
  const rawSDL = "query Created { viewer { createdAt } }";
  const outputs = await preset.buildGeneratesSection({
    baseOutputDir,
    config,
    presetConfig: {},
    schema: parse(sdl),
    schemaAst: buildSchema(sdl),
    documents: [{ document: parse(rawSDL), rawSDL, location: "created.graphql" }],
    plugins: [],
    pluginMap: {},
  });
  const types = await codegen(outputs.find(({ filename }) => filename.endsWith("graphql.ts")));
  assert.match(types, /type CreatedQuery = .*createdAt\??: string \| null/);
});
