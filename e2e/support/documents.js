// Seeded requests, made from the schema: valid ones, and damaged copies of them.
import { doTypesOverlap, getNamedType, getNullableType, isCompositeType, isEnumType, isInputObjectType, isLeafType, isListType, isNonNullType, TypeMetaFieldDef } from "graphql";
import { answers, schema } from "./reference.js";

const boolean = schema.getDirective("skip").args[0].type;
const ownTypes = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith("__"));
const pieces = ["a", "Zoë", "🦉", " ", "  ", "\t", "\n", "\n", "\n  ", "\n    ", "\r\n ", "\r", "#", ",", '"', '"""', "\\", "\\u0041", "\u0007", "\u2028", "<&>"];
const gaps = [...Array(20).fill(" "), ",", "\n", "\r\n", "\r", "\t", "\uFEFF", ' # a "comment\u0007 \\uD83D\r', '#"""\n'];
const oddTokens = [
  ...'{} [] [[]] [{}] {a:1} null true 0 -1 1.0 1e3 1e999 2147483648 99999999999999999999 "" "1" """a""" $v0 $none'.split(" "),
  ..."{ } ( ) [ ] : ! = ... @skip @defer @include(if:true) on query mutation subscription fragment __typename Node ID Int ADMIN".split(" "),
  '"\\uD83D"',
];
const oddCharacters = [...'"\\#{}$.-0e \n\r\0\u0007\uFEFFé', '"""', "\\u", "\\uDE00", "\\u{110000}"];
const oddValues = [null, {}, [], [null], [[]], [{}], { nope: 1 }, true, 0, -1, 1.5, 2 ** 31, "", "1", "true", "a\ud83d"];

export class Documents {
  kinds = ["query", "mutation"];
  damages = ["none", "none", "none", "token", "token", "character", "variable"];
  depths = [1, 2, 2, 3];
  fragmentOdds = 5;

  // `data` is the reference's, and gives the ids and handles that exist.
  constructor(seed, data) {
    this.state = Math.imul(seed, 0x9e3779b1) | 1;
    this.teams = data.teams.filter(({ roster }) => roster.length > 0).slice(0, 3);
  }

  // Marsaglia's xorshift.
  below(n) {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * n);
  }
  oneIn = (n) => this.below(n) === 0;
  pick = (list) => list[this.below(list.length)];
  some = (least, most, make) => Array.from({ length: least + this.below(most - least + 1) }, make);

  // Returns a request. If it has several operations, they share a fragment and differ in their defaults.
  next() {
    Object.assign(this, { declared: [], fragments: [], aliases: 0, team: this.pick(this.teams) });
    const kind = this.pick(this.kinds);
    const root = schema.getRootType(kind);
    const names = ["A", "B", "C"].slice(0, this.pick([1, 1, 2, 3]));
    const depth = this.pick(this.depths);
    const body = names.length > 1 ? ["{", ...this.spread(root, depth), "}"] : this.selection(root, depth);
    const tokens = [...names.flatMap((name) => [kind, name, ...this.definitions(), ...body]), ...this.fragments.flatMap((f) => f.tokens)];
    const given = this.declared.filter(({ type }) => isNonNullType(type) || this.oneIn(2));
    const variables = Object.fromEntries(given.map(({ name, type, place }) => [name, this.value(type, place)]));

    const damage = this.pick(this.damages);
    const at = this.below(tokens.length);
    if (damage === "token") this.damageTokens(tokens, at);
    if (damage === "variable") this.damageValue(variables);
    const plain = this.oneIn(2);
    const characters = [...tokens.map((token) => token + (plain ? " " : this.pick(gaps))).join("")];
    if (damage === "character") characters.splice(this.below(characters.length), this.below(2), this.pick(oddCharacters));
    return { query: characters.join(""), variables, operationName: names.length === 1 && this.oneIn(2) ? undefined : this.pick(names) };
  }

  damageTokens(tokens, at) {
    const values = tokens.flatMap((token, i) => (token === ":" || token === "=" ? [i + 1] : []));
    if (values.length > 0 && this.oneIn(2)) tokens[this.pick(values)] = this.pick(oddTokens);
    else tokens.splice(at, this.below(2), ...this.pick([[], [this.pick(oddTokens)], [this.pick(tokens)]]));
  }

  damageValue(parent) {
    const key = this.pick(Object.keys(parent)) ?? (Array.isArray(parent) ? 0 : "v0");
    if (parent[key] instanceof Object && this.oneIn(2)) this.damageValue(parent[key]);
    else if (this.oneIn(8) && !Array.isArray(parent)) delete parent[key];
    else parent[key] = structuredClone(this.pick([...oddValues, [parent[key] ?? null]]));
  }

  definitions() {
    const list = this.declared.flatMap(({ name, type, place, needsDefault }) => [
      `$${name}`, ":", String(type),
      ...(needsDefault || this.oneIn(2) ? ["=", ...this.literal(needsDefault ?? type, place, true)] : []),
    ]);
    return list.length > 0 ? ["(", ...list, ")"] : [];
  }

  selection(type, depth) {
    const fields = [...Object.values(type.getFields?.() ?? {}), ...(type === schema.getQueryType() ? [TypeMetaFieldDef] : [])].filter(
      (field) => answers(type, field.name) && (depth > 0 || !isCompositeType(getNamedType(field.type))),
    );
    const items = this.some(1, 4, () => {
      if (depth > 0 && this.oneIn(fields.length > 1 ? this.fragmentOdds : 2)) return this.fragment(type, depth);
      return fields.length === 0 || this.oneIn(10) ? ["__typename", ...this.directives()] : this.field(type, this.pickField(fields), depth);
    });
    return ["{", ...items.flat(), "}"];
  }

  pickField(fields) {
    return this.pick(fields);
  }

  // Returns a field once, or twice so that the two are merged.
  field(parent, field, depth) {
    const head = this.head(parent, field);
    const once = () => [...head, ...this.tail(field, depth)];
    return this.oneIn(6) ? [...once(), ...once()] : once();
  }

  // Returns a field's alias, name and arguments.
  head(parent, field) {
    const args = field.args.filter((arg) => answers(parent, field.name, arg.name) && (isNonNullType(arg.type) || !this.oneIn(3)));
    return [
      ...(args.length > 0 || this.oneIn(5) ? [`a${this.aliases++}`, ":"] : []),
      field.name,
      ...(args.length > 0 ? ["(", ...args.flatMap((arg) => [arg.name, ":", ...this.literal(arg.type, `${field.name}.${arg.name}`)]), ")"] : []),
    ];
  }

  // Returns a field's directives and selection.
  tail(field, depth) {
    const type = getNamedType(field.type);
    return [...this.directives(), ...(isCompositeType(type) ? this.selection(type, depth - 1) : [])];
  }

  fragment(parent, depth) {
    const type = this.pick([parent, ...ownTypes.filter((other) => isCompositeType(other) && doTypesOverlap(schema, parent, other))]);
    const directives = [...this.directives(), ...this.defer()];
    if (this.oneIn(2)) return [...this.spread(type, depth - this.below(2)), ...directives];
    return ["...", ...(type === parent && this.oneIn(2) ? [] : ["on", type.name]), ...directives, ...this.selection(type, depth - this.below(2))];
  }

  spread(type, depth) {
    const made = this.fragments.find((f) => f.type === type && f.depth <= depth);
    if (made && this.oneIn(2)) return ["...", made.name];
    const selection = this.selection(type, depth);
    const name = `F${this.fragments.length}`;
    this.fragments.push({ name, type, depth, tokens: ["fragment", name, "on", type.name, ...selection] });
    return ["...", name];
  }

  directives() {
    return ["@skip", "@include"].flatMap((name) => (this.oneIn(14) ? [name, "(", "if", ":", ...this.literal(boolean, "if"), ")"] : []));
  }

  defer() {
    return this.oneIn(8) ? ["@defer"] : [];
  }

  inputFields(type) {
    return Object.values(type.getFields()).filter((field) => answers(type, field.name) && (isNonNullType(field.type) || this.oneIn(2)));
  }

  // Returns a value as JSON. `place` is the argument or input field that takes it.
  value(wrapped, place) {
    const type = getNullableType(wrapped);
    if (type === wrapped && this.oneIn(6)) return null;
    if (isListType(type)) return this.oneIn(4) ? this.value(type.ofType, place) : this.some(0, 3, () => this.value(type.ofType, place));
    if (isInputObjectType(type)) return Object.fromEntries(this.inputFields(type).map((f) => [f.name, this.value(f.type, f.name)]));
    if (isEnumType(type)) return this.pick(type.getValues()).name;
    const user = this.pick(this.team.roster.slice(0, 2)).node;
    const node = /^user\.|userId/.test(place) || (/^node|^_entities/.test(place) && this.oneIn(2)) ? user : this.team;
    if (type.name === "Boolean") return this.oneIn(2);
    if (type.name === "Int") return this.below(5);
    if (type.name === "ID") return this.oneIn(12) ? this.below(100) : node.id;
    if (type.name === "_Any") return { __typename: node.__typename, id: node.id };
    if (place === "team.handle") return this.team.handle;
    if (place === "__type.name") return this.pick(ownTypes).name;
    return this.some(1, 8, () => this.pick(pieces)).join("");
  }

  // Returns the tokens of a value, in any of its spellings.
  literal(wrapped, place, constant) {
    const type = getNullableType(wrapped);
    if (!constant && this.oneIn(3)) {
      const name = `v${this.declared.length}`;
      const needsDefault = type !== wrapped && this.oneIn(3) ? wrapped : undefined;
      this.declared.push({ name, place, needsDefault, type: needsDefault ? type : wrapped });
      return [`$${name}`];
    }
    if (type === wrapped && this.oneIn(6)) return ["null"];
    if (isListType(type)) {
      return this.oneIn(4) ? this.literal(type.ofType, place, true) : ["[", ...this.some(0, 3, () => this.literal(type.ofType, place, constant)).flat(), "]"];
    }
    if (isInputObjectType(type)) return ["{", ...this.inputFields(type).flatMap((f) => [f.name, ":", ...this.literal(f.type, f.name, constant)]), "}"];
    const value = this.value(wrapped, place);
    if (value instanceof Object) return ["{", ...Object.entries(value).flatMap(([name, text]) => [name, ":", this.string(text)]), "}"];
    return [typeof value === "string" && !isEnumType(type) ? this.string(value) : String(value)];
  }

  string(text) {
    const hex = (code) => code.toString(16).padStart(4, "0");
    return this.pick([
      () => JSON.stringify(text),
      () => JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${hex(unit.charCodeAt(0))}`),
      () => `"${text.replace(/["\\\r\n🦉]/gu, (character) => `\\u{${hex(character.codePointAt(0))}}`)}"`,
      () => `"""${text.replaceAll('"""', '\\"""').replace(/["\\]$/, "$& ")}"""`,
    ])();
  }
}

// Undamaged queries with many fragments, most of them deferred.
export class DeferringDocuments extends Documents {
  kinds = ["query"];
  damages = ["none"];
  depths = [2, 3, 3];
  fragmentOdds = 3;

  // These lead to the values that a test can damage, and that cannot be null.
  pickField(fields) {
    const fragile = fields.filter(({ name }) => /^(teams?|nodes?|links|parents|children|members|name|label)$/.test(name));
    return this.pick(fragile.length > 0 && this.oneIn(2) ? fragile : fields);
  }

  defer() {
    if (this.oneIn(4)) return [];
    const condition = this.oneIn(4) ? ["if", ":", ...this.literal(boolean, "if")] : [];
    const label = this.oneIn(2) ? ["label", ":", `"l${this.aliases++}"`] : [];
    const args = [...condition, ...label];
    return args.length > 0 ? ["@defer", "(", ...args, ")"] : ["@defer"];
  }

  // A field often comes again within a fragment, so that fragments overlap with each other and with what is around them.
  field(parent, field, depth) {
    if (!this.oneIn(3)) return super.field(parent, field, depth);
    const head = this.head(parent, field);
    return this.some(2, 3, () => ["...", ...this.defer(), "{", ...head, ...this.tail(field, depth), ...this.sibling(parent), "}"]).flat();
  }

  // A null in a field that cannot be null ends its fragment, and no other.
  sibling(parent) {
    const required = Object.values(parent.getFields()).filter(({ name, type }) => answers(parent, name) && isNonNullType(type) && isLeafType(type.ofType));
    return required.length > 0 && this.oneIn(2) ? [this.pick(required).name] : [];
  }
}
