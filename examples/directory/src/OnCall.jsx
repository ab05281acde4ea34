import { gql } from "@apollo/client";
import { isForbidden } from "./errors.js";
import { Field, OptionalPanel, readField } from "./Field.jsx";
import { Person } from "./links.jsx";

export const SHIFTS = gql`
  fragment Shifts on DatadogSchedule {
    id
    name
    currentShifts { end user { id name email } }
    nextShifts { start user { id name email } }
  }
`;

// This is the reader's own language and time zone. The zone is named, as the schedule's may be another.
const clock = new Intl.DateTimeFormat(undefined, {
  weekday: "short", day: "numeric", month: "short", hour: "numeric", minute: "2-digit", timeZoneName: "short",
});

function When({ word, time }) {
  return time && <>{word} <time dateTime={time}>{clock.format(new Date(time))}</time></>;
}

// An escalation policy decides who is paged, so that need not be anyone from the team's schedules.
export function OnCall({ result }) {
  return (
    <>
      <OptionalPanel title="Paged first" result={result} path="team.onCall.responders" empty="Datadog pages nobody for this team.">
        {(users) => <ul className="lines">{users.map((user) => <li key={user.id}><Person user={user} /></li>)}</ul>}
      </OptionalPanel>
      <OptionalPanel title="On call" result={result} path="team.onCallSchedules" empty="The team has no schedule in Datadog.">
        {(schedules) => schedules.map((schedule, i) => (
          <Schedule key={schedule.id} schedule={schedule} result={result} path={`team.onCallSchedules.${i}`} />
        ))}
      </OptionalPanel>
    </>
  );
}

// Each schedule's shifts are a call of their own, which may fail alone.
function Schedule({ schedule: { name, currentShifts, nextShifts }, result, path }) {
  return (
    <div className="schedule" role="group" aria-label={name}>
      <h3>{name}</h3>
      <Field result={result} path={`${path}.currentShifts`} empty="Nobody is on call now.">
        {() => <Shifts shifts={currentShifts} label="Now" />}
      </Field>
      {nextShifts && <Shifts shifts={nextShifts} label="Next" />}
    </div>
  );
}

function Shifts({ shifts, label }) {
  const line = ({ user, start, end }, i) => (
    <li key={i} data-shift={label}>
      <span className="badge">{label}</span>
      {user ? <Person user={user} /> : <span>Nobody</span>}
      <small>
        <When word="until" time={end} />
        <When word="from" time={start} />
      </small>
    </li>
  );
  return <ul className="shifts">{shifts.map(line)}</ul>;
}

// Datadog tells only who is next on each schedule, so a later turn is not shown, and neither is "no shift".
export function MyShift({ me, result }) {
  const { value: schedules, error } = readField(result, "caller.user.onCallSchedules");
  const mine = (list) => (schedules ?? []).flatMap((schedule) =>
    (schedule[list] ?? []).filter((shift) => shift.user?.id === me.id).map((shift) => ({ ...shift, schedule })),
  );
  const current = mine("currentShifts");
  const [next] = mine("nextShifts").sort((a, b) => Date.parse(a.start) - Date.parse(b.start));

  if (current.length > 0) {
    return current.map(({ schedule, end }, i) => (
      <p key={i} className="my-shift"><strong>You are on call</strong> for {schedule.name} <When word="until" time={end} /></p>
    ));
  }
  if (error && !isForbidden(error)) return <p className="my-shift note">Your shifts cannot be read just now.</p>;
  return next && <p className="my-shift"><strong>You are next</strong> for {next.schedule.name} <When word="from" time={next.start} /></p>;
}
