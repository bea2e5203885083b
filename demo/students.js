// The school as a function of the seed and the week. It knows nothing of databases.
import { choiceColumns, programs, schools, studentColumns } from './columns.js';
import { drawsFor } from './random.js';

export const moments = ['tmp', 'year', 'summer'];

/** More would not fit the seven digits of id_number. */
export const mostStudents = 3_000_000;

// A semester is its year and then 1 for winter, 2 for summer or 3 for autumn. A tenth of tmp is copied in year already,
// so the union has duplicates to merge, and a third of summer's students go on in autumn.
function whoIs(moment, index) {
  if (moment === 'year') return { person: index * 3, semester: '20243' };
  if (moment === 'summer') return { person: index * 3 + (index % 3 === 0 ? 0 : 1), semester: '20242' };
  if (index % 10 === 0) return whoIs('year', index);
  return { person: index * 3 + 2, semester: index % 2 === 0 ? '20243' : '20251' };
}

const weeklyIntake = (students) => Math.ceil(students / 100);

/** All that will ever happen to one student in one semester. */
function lifeOf({ students, seed }, moment, index) {
  const { person, semester } = whoIs(moment, index);
  const d = drawsFor(seed, person, Number(semester));
  const joins = index < students ? 0 : 1 + Math.floor((index - students) / weeklyIntake(students));
  return {
    seed,
    person,
    idNumber: String(400_000 + person).padStart(7, '0'),
    semester,
    condition: d.chance(0.82) ? 'A' : d.pick(['P', 'P', 'R', 'AC', 'W']),
    joins,
    moves: joins + d.between(1, 150),
    leaves: joins + d.between(1, 250),
    // Some clerks mark a student as withdrawn, and others delete the rows.
    erased: d.chance(0.4),
  };
}

/** The lives of everyone who has joined a moment's tables by the school's week, in the order of their keys. */
export function* livesOf(school, moment) {
  const count = school.students + school.week * weeklyIntake(school.students);
  for (let index = 0; index < count; index++) yield lifeOf(school, moment, index);
}

export const changesIn = (life, week) => life.joins === week || life.moves === week || life.leaves === week;

const rowMaker = (columns) => {
  const draws = Object.values(columns).map(([, draw]) => draw);
  return (d, facts) => draws.map((draw) => draw(d, facts));
};
const [studentRow, choiceRow] = [rowMaker(studentColumns), rowMaker(choiceColumns)];

// Choices 1 and 2 are wishes, 3 is the offer and 4 the final place. Not every student has each.
const choiceOdds = Object.entries({ 1: 0.3, 2: 0.1, 3: 0.95, 4: 0.9 });

function choicesOf({ seed, person, idNumber, semester, moves }, week) {
  return choiceOdds.flatMap(([choiceId, odds]) => {
    const d = drawsFor(seed, person, Number(semester), Number(choiceId));
    if (!d.chance(odds)) return [];
    const [school, first] = [d.favour(schools), d.favour(programs)];
    const program = week >= moves ? programs[(programs.indexOf(first) + 1) % programs.length] : first;
    return [choiceRow(d, { idNumber, semester, choiceId, school, program })];
  });
}

/** A life's rows in a given week, as arrays in the order of the columns: `{ student, choice }`. */
export function rowsOf(life, week) {
  const left = week >= life.leaves;
  if (left && life.erased) return { student: [], choice: [] };
  const facts = { idNumber: life.idNumber, semester: life.semester, condition: left ? 'W' : life.condition };
  return { student: [studentRow(drawsFor(life.seed, life.person), facts)], choice: choicesOf(life, week) };
}
