// The small tables that the school's office reports from, as a function of the seed and the week. Their size is fixed.
import { day } from './calendar.js';
import { firstNames, lastNames, list } from './columns.js';
import { drawsFor } from './random.js';

const moreFirstNames = list('Aisha|Daniel|Eleni|Hugo|Ines|Jakub|Kofi|Lucy|Mateo|Nadia|Oscar|Ruth|Samir|Tomás|Yuki');
const moreLastNames = list(
  'Adeyemi|Bauer|Campbell|Dvořák|Evans|Fraser|García|Hughes|Ito|Kowalski|Larsen|Murphy|Novak|Patel|Rossi|Walker|Yılmaz',
);
const nameOf = (d) => [d.pick([...firstNames, ...moreFirstNames]), d.pick([...lastNames, ...moreLastNames])];
const upTo = (count) => Array.from({ length: count }, (_, i) => i);

const roles = list('Teacher|Form tutor|Head of year|First aider|Safeguarding lead|Exams officer|Librarian|Governor');
const subjects = list('English|French|History|Mathematics|Science');
const forms = [7, 8, 9, 10, 11].flatMap((year) => ['A', 'B'].map((letter) => ({ year, code: `${year}${letter}` })));
const [staffCount, firstPupils, weeklyIntake] = [16, 240, 3];

// The first of the staff are the tutors. Nobody has the last role, and the last person has none.
function staffRow(seed, index) {
  const d = drawsFor(seed, 1, index);
  const always = index < forms.length ? [1, 2] : [index - forms.length + 3];
  const held = new Set([...always, ...[1, 3, 4, 6].filter(() => d.chance(0.2))]);
  const id = index + 1;
  return [id, ...nameOf(d), `staff${id}@example.org`, id === staffCount ? '' : [...held].join()];
}

/** Each week three join, two leave and two move to the other form of their year. */
function pupilsIn(seed, week) {
  const pupil = (index, joined) => {
    const d = drawsFor(seed, 2, index);
    const form = d.between(0, forms.length - 1);
    const born = day(-Math.round((forms[form].year + 4) * 365.25) - d.between(3, 360));
    return { id: 1001 + index, name: nameOf(d), born, form, joined, ability: d.between(42, 82) };
  };
  const pupils = upTo(firstPupils).map((index) => pupil(index, 0));
  for (let now = 1; now <= week; now++) {
    const d = drawsFor(seed, 3, now);
    for (const _ of upTo(2)) pupils.splice(d.between(0, pupils.length - 1), 1);
    const mover = d.between(0, pupils.length - 2);
    for (const moved of pupils.slice(mover, mover + 2)) moved.form ^= 1;
    pupils.push(...upTo(weeklyIntake).map((i) => pupil(firstPupils + (now - 1) * weeklyIntake + i, now)));
  }
  return pupils;
}

// A pupil has no marks in the week of joining.
const markRows = (seed, week, { id, joined, ability }) =>
  joined > 0 && joined === week
    ? []
    : subjects.map((subject, n) => [id, subject, ability + drawsFor(seed, 4, id, n).between(-15, 15)]);

// The registers begin with the summer term before. In these weeks of the year, counted from September, none is taken.
const firstRegisterWeek = -20;
const holidays = [8, 16, 17, 24, 30, 31, 38, 46, 47, 48, 49, 50, 51];

function attendanceRows(seed, lastWeek) {
  const weeks = upTo(lastWeek - firstRegisterWeek + 1).map((i) => i + firstRegisterWeek);
  return weeks
    .filter((week) => !holidays.includes((week + 52) % 52))
    .flatMap((week) => {
      const pupils = pupilsIn(seed, week);
      return forms.flatMap(({ code }, form) => {
        const size = pupils.filter((pupil) => pupil.form === form).length;
        return upTo(5).map((weekday) => {
          const absent = drawsFor(seed, 5, form, week, weekday).favour([1, 0, 2, 3, 4]);
          return [code, day(week * 7 + weekday), size - absent, absent];
        });
      });
    });
}

const person = 'first_name varchar(40) NOT NULL, surname varchar(40) NOT NULL';

/** By name: its columns in SQL, and its rows for `{ seed, week }`. */
export const officeTables = {
  role: {
    columns: 'id int PRIMARY KEY, title varchar(40) NOT NULL',
    rows: () => roles.map((title, i) => [i + 1, title]),
  },
  staff: {
    columns: `id int PRIMARY KEY, ${person}, email varchar(80) NOT NULL, role_ids varchar(40) NOT NULL`,
    rows: ({ seed }) => upTo(staffCount).map((index) => staffRow(seed, index)),
  },
  form: {
    columns: 'code varchar(3) PRIMARY KEY, year_group int NOT NULL, tutor_id int NOT NULL',
    rows: () => forms.map(({ code, year }, i) => [code, year, i + 1]),
  },
  pupil: {
    columns: `id int PRIMARY KEY, ${person}, birth_date date NOT NULL, year_group int NOT NULL, form varchar(3) NOT NULL`,
    rows: ({ seed, week }) =>
      pupilsIn(seed, week).map(({ id, name, born, form }) => [id, ...name, born, forms[form].year, forms[form].code]),
  },
  mark: {
    columns: 'pupil_id int NOT NULL, subject varchar(20) NOT NULL, score int NOT NULL, PRIMARY KEY (pupil_id, subject)',
    rows: ({ seed, week }) => pupilsIn(seed, week).flatMap((pupil) => markRows(seed, week, pupil)),
  },
  attendance: {
    columns:
      'form varchar(3) NOT NULL, taken_on date NOT NULL, present int NOT NULL, absent int NOT NULL, PRIMARY KEY (form, taken_on)',
    rows: ({ seed, week }) => attendanceRows(seed, week),
  },
};
