// The columns of student_* and choice_*: name, type, and how a value is drawn. Seven of them matter to the report.
// The rest are what such tables gather over twenty years: Y/N flags, dates as numbers, stand-ins for null.
import { day } from './calendar.js';

export const list = (text) => text.split('|');
export const firstNames = list(
  'Olivia|Noah|Léa|William|Emma|Thomas|Chloé|Liam|Zoé|Adam|Maya|Félix|Sofia|Youssef|Mei|Raphaël|Amara|José|Priya|Anaïs',
);
export const lastNames = list(
  "Tremblay|Gagnon|Roy|Côté|Nguyen|Smith|Bouchard|O'Brien|Haddad|Lévesque|Singh|Chen|Jean-Baptiste|Muñoz|D'Amico|Diallo",
);
const streets = list(
  "rue Principale|avenue du Parc|rue de l'Église|boulevard des Érables|Maple Street|chemin du Lac|rue des Écoles",
);
const cities = list('Montréal|Laval|Longueuil|Brossard|Terrebonne|Saint-Jérôme|Pointe-Claire');
const remarks = list(
  'Transcript received|Called, no answer|Prefers "morning" classes|Documents missing:\nproof of address|N/A',
);

export const schools = list('01|02|03|04|05|06|07|08|09|10|11|12');
export const programs = list('300A0|200B0|180A0|410B0|420B0|500A1|322A0|510A0|243B0|388A0|221B0|700A0|081B0');

const flag = (probability) => ['char(1) NOT NULL', (d) => (d.chance(probability) ? 'Y' : 'N')];
const code = (length, codes) => [`varchar(${length}) NOT NULL`, (d) => d.favour(codes)];
const number = (low, high) => ['smallint NOT NULL', (d) => d.between(low, high)];
const money = (most) => ['decimal(8,2) NOT NULL', (d) => `${d.between(0, most)}.${d.pick(['00', '00', '50', '75'])}`];
const mark = ['decimal(5,2) NOT NULL', (d) => `${d.between(30, 49) + d.between(25, 49)}.${d.digits(2)}`];
const phone = ['varchar(14) NOT NULL', (d) => `${d.pick(['514', '438', '450'])}-555-01${d.digits(2)}`];
const date = (from, to) => ['date NOT NULL', (d) => day(d.between(from, to))];
const clerk = code(8, list('web|batch|desk1|desk2|import'));
const given = (type, field) => [type, (_, facts) => facts[field]];
const sometimes = (probability, [type, draw], otherwise = null) => [
  otherwise === null ? type.replace(' NOT NULL', '') : type,
  (d, facts) => (d.chance(probability) ? draw(d, facts) : otherwise),
];
const officeHours = (d) => `${d.between(10, 16)}:${d.between(10, 59)}:${d.between(10, 59)}`;
const stamp = (from, to) => ['datetime NOT NULL', (d) => `${day(d.between(from, to))} ${officeHours(d)}`];
const spare = ['varchar(20)', () => null];

const key = { id_number: given('char(7) NOT NULL', 'idNumber'), semester: given('char(5) NOT NULL', 'semester') };

// Nothing here tells when a student enrolled or left: that is the question the history has to answer.
export const studentColumns = {
  ...key,
  unique_id_number: sometimes(0.9, ['varchar(7) NOT NULL', (_, { idNumber }) => `U${idNumber.slice(1)}`]),
  stateid: sometimes(0.8, ['varchar(12) NOT NULL', (d, { idNumber }) => `QC${d.digits(3)}${idNumber}`]),
  condition: given('varchar(3) NOT NULL', 'condition'),
  last_name: code(40, lastNames),
  first_name: code(40, firstNames),
  middle_name: sometimes(0.3, code(40, firstNames), ''),
  preferred_name: sometimes(0.05, code(40, firstNames)),
  gender: code(1, list('F|M|M|F|X')),
  birth_date: date(-9000, -6000),
  birth_country: code(3, list('CAN|CAN|CAN|FRA|HTI|MAR|CHN|USA')),
  citizenship: code(2, list('CC|CC|CC|PR|SV')),
  mother_tongue: code(2, list('fr|fr|en|ar|es|zh')),
  mail_language: code(2, list('fr|en')),
  address1: ['varchar(60) NOT NULL', (d) => `${d.between(1, 9000)}, ${d.pick(streets)}`],
  address2: sometimes(0.25, ['varchar(30) NOT NULL', (d) => `app. ${d.between(1, 40)}`], ''),
  city: code(30, cities),
  province: code(2, ['QC']),
  postal_code: [
    'char(7) NOT NULL',
    (d) => `H${d.digits(1)}${d.pick('ABCEGHJK')} ${d.digits(1)}${d.pick('LMNPRST')}${d.digits(1)}`,
  ],
  phone_home: sometimes(0.5, phone, 'N/A'),
  phone_cell: sometimes(0.9, phone),
  email: ['varchar(80) NOT NULL', (_, { idNumber }) => `s${idNumber}@example.org`],
  guardian_name: sometimes(0.6, ['varchar(80) NOT NULL', (d) => `${d.pick(lastNames)}, ${d.pick(firstNames)}`]),
  guardian_phone: sometimes(0.6, phone),
  previous_school: ['char(6) NOT NULL', (d) => `76${d.between(1000, 1090)}`],
  diploma_year: number(2018, 2024),
  diploma_date: sometimes(0.8, ['int NOT NULL', (d) => Number(day(d.between(-800, -70)).replaceAll('-', ''))], 0),
  average: sometimes(0.92, mark),
  credits: number(0, 60),
  full_time: flag(0.85),
  resident: flag(0.9),
  financial_aid: flag(0.3),
  special_needs: flag(0.08),
  athlete: flag(0.06),
  bus_pass: flag(0.55),
  photo_consent: flag(0.7),
  fee_code: code(3, list('REG|REG|RED|INT')),
  fees_due: money(400),
  fees_paid: money(400),
  locker: sometimes(0.6, number(1, 3000)),
  advisor: sometimes(0.7, code(4, list('A01|A02|A03|B01|B02'))),
  permit_expiry: sometimes(0.07, date(100, 1200), '9999-01-01'),
  medical_form: flag(0.75),
  remarks: sometimes(0.1, code(200, remarks)),
  entered_by: clerk,
  batch_number: number(1, 400),
  user_field1: spare,
  user_field2: spare,
  user_field3: spare,
};

export const choiceColumns = {
  ...key,
  choice_id: given('char(1) NOT NULL', 'choiceId'),
  school: given('char(2) NOT NULL', 'school'),
  program: given('varchar(5) NOT NULL', 'program'),
  program_version: number(2015, 2024),
  option_code: sometimes(0.3, code(3, list('MTH|LNG|ART|SPT')), ''),
  campus: code(1, list('M|M|E|W')),
  language: code(2, list('fr|en')),
  schedule: code(1, list('D|D|D|E')),
  round: number(1, 3),
  priority: number(1, 5),
  score: mark,
  score_math: sometimes(0.7, mark),
  score_language: sometimes(0.7, mark),
  score_science: sometimes(0.4, mark),
  bonus: number(0, 5),
  list_rank: sometimes(0.5, number(1, 900)),
  quota_group: code(2, list('GE|GE|AD|IN')),
  prerequisites_met: flag(0.9),
  test_required: flag(0.2),
  test_date: sometimes(0.15, date(-200, -120)),
  test_score: sometimes(0.15, mark),
  interview_required: flag(0.1),
  interview_at: sometimes(0.08, stamp(-200, -120)),
  interview_score: sometimes(0.08, mark),
  portfolio: flag(0.05),
  decision: code(2, list('OK|OK|OK|CO|WL')),
  decided_by: clerk,
  refusal_code: sometimes(0.03, code(3, list('FUL|PRE|DOC'))),
  appeal: flag(0.01),
  letter_code: code(4, list('L100|L110|L200')),
  letter_sent: flag(0.95),
  reply: code(1, list('Y|Y|Y|?')),
  deposit: money(80),
  deposit_paid: flag(0.8),
  payment_method: sometimes(0.8, code(2, list('CC|DB|CH')), ''),
  scholarship: sometimes(0.05, money(2000)),
  work_study: flag(0.12),
  housing: flag(0.07),
  transfer: flag(0.1),
  transfer_credits: sometimes(0.1, number(2, 30)),
  group_number: sometimes(0.6, number(1, 24)),
  valid_until: sometimes(0.1, date(100, 400), '9999-01-01'),
  ministry_sent: flag(0.9),
  remarks: sometimes(0.03, code(200, remarks)),
  entered_by: clerk,
  batch_number: number(1, 400),
  user_field1: spare,
  user_field2: spare,
};
