// Schemas with no foreign keys, made the same on every engine. A table is `[columns, rows, row(i), key?]`.

/** A number from 1 to `most` that looks random, and is the same each time. */
export const pick = (i, most, salt = 0) => {
  const mixed = Math.imul(i + 7919 * salt + 1, 0x9e3779b1);
  return 1 + ((Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8) % most);
};
const pad = (number, width) => String(number).padStart(width, '0');

/** The first column is the primary key, unless `key` says how many are, or 0 for none. */
export async function makeTables(db, tables) {
  const quote = (name) => (db.engine === 'mysql' ? `\`${name}\`` : `"${name}"`);
  const value = (cell) => (typeof cell === 'string' ? `'${cell}'` : String(cell));
  const script = Object.entries(tables).flatMap(([name, [text, count, row, key = 1]]) => {
    const columns = text.split(', ').map((column) => column.split(' '));
    const parts = columns.map(([column, type = 'int']) => `${quote(column)} ${type === 'text' ? 'varchar(60)' : type}`);
    if (key > 0) parts.push(`PRIMARY KEY (${columns.slice(0, key).map(([column]) => quote(column))})`);
    const rows = Array.from({ length: count }, (_, i) => `(${row(i + 1).map(value)})`);
    return [
      `CREATE TABLE ${quote(name)} (${parts})`,
      ...(count > 0 ? [`INSERT INTO ${quote(name)} VALUES ${rows}`] : []),
    ];
  });
  await db.run(script.join(';\n'));
}

/** One prefix on all tables, camel case, and roles behind the id. */
export const camelSchool = {
  tables: {
    heronPerson: [
      'heronPersonID, surname text, heronRoleIDPrimary, heronRoleIDAll text, heronHouseID, studentID text, status',
      1500,
      (i) => [
        i,
        `S${i}`,
        pick(i, 5),
        [...new Set([pick(i, 5), pick(i, 5, 1)])].map((id) => pad(id, 3)).join(),
        i % 3 ? pick(i, 4) : 0,
        `X${i}`,
        pick(i, 3),
      ],
    ],
    heronRole: ['heronRoleID, name text, sequenceNumber', 5, (i) => [i, `R${i}`, i]],
    heronHouse: ['heronHouseID, name text, points', 4, (i) => [i, `H${i}`, pick(i, 4)]],
    heronSchoolYear: ['heronSchoolYearID, name text', 6, (i) => [i, `Y${i}`]],
    heronFormGroup: [
      'heronFormGroupID, heronSchoolYearID, heronPersonIDTutor, heronPersonIDTutor2, heronFormGroupIDNext, capacity',
      30,
      (i) => [i, pick(i, 6), pick(i, 1500), i % 4 ? null : pick(i, 1500, 1), i < 25 ? i + 5 : null, 20 + pick(i, 10)],
    ],
    heronCourse: ['heronCourseID, name text, orderBy', 40, (i) => [i, `C${i}`, i]],
    heronCourseClass: ['heronCourseClassID, heronCourseID, personCount', 80, (i) => [i, pick(i, 40), pick(i, 30)]],
    heronCourseClassPerson: [
      'heronCourseClassPersonID, heronCourseClassID, heronPersonID text, rating',
      3000,
      (i) => [i, pick(i, 80), i % 50 ? pad(i % 41 ? pick(i, 1500) : 7000 + i, 10) : '', pick(i, 5)],
    ],
    heronLog: [
      'heronLogID, itemType text, houseID, sessionID, courseID',
      200,
      (i) => [i, 'x', 500 + i, pick(i, 9), null],
    ],
  },
  references: [
    'heronCourseClass.heronCourseID heronCourse.heronCourseID',
    'heronCourseClassPerson.heronCourseClassID heronCourseClass.heronCourseClassID',
    'heronCourseClassPerson.heronPersonID heronPerson.heronPersonID',
    'heronFormGroup.heronFormGroupIDNext heronFormGroup.heronFormGroupID',
    'heronFormGroup.heronPersonIDTutor heronPerson.heronPersonID',
    'heronFormGroup.heronPersonIDTutor2 heronPerson.heronPersonID',
    'heronFormGroup.heronSchoolYearID heronSchoolYear.heronSchoolYearID',
    'heronPerson.heronHouseID heronHouse.heronHouseID',
    'heronPerson.heronRoleIDAll heronRole.heronRoleID list',
    'heronPerson.heronRoleIDPrimary heronRole.heronRoleID',
  ],
};

/** Roles that name no table: some refer to their own table, some to the staff, and some to nothing. */
export const roles = {
  tables: {
    Employees: ['EmployeeID, ReportsTo, Manager', 40, (i) => [i, i > 1 ? Math.ceil(i / 15) : null, i % 2]],
    Shops: ['ShopID, ManagerID, Parent', 60, (i) => [i, pick(i, 40), pick(i, 3)]],
    Houses: ['HouseID, Name text', 4, (i) => [i, `H${i}`]],
    Pupils: [
      'PupilID, ParentID, MentorID, HouseID, HouseNumber',
      300,
      (i) => [i, pick(i, 200), pick(i, 9), i % 30 ? pick(i, 4) : 500 + i, pick(i, 4, 1)],
    ],
  },
  references: [
    'Employees.ReportsTo Employees.EmployeeID',
    'Pupils.HouseID Houses.HouseID',
    'Pupils.MentorID Employees.EmployeeID',
    'Shops.ManagerID Employees.EmployeeID',
  ],
};

/** `tbl_`, plurals, bare ids, keys of two columns, and many columns of small numbers. */
export const prefixedSchool = {
  tables: {
    tbl_staff: [
      'id, name text, managerStaffID, roles text, dept_id, grade, years',
      60,
      (i) => [
        i,
        `T${i}`,
        i > 3 ? pick(i, 9) : 0,
        i % 7 ? [...new Set([pick(i, 8), pick(i, 8, 2)])].join(', ') : '',
        pick(i, 6),
        pick(i, 5),
        pick(i, 12),
      ],
    ],
    tbl_roles: ['id, name text, sort_order', 8, (i) => [i, `R${i}`, 9 - i]],
    tbl_departments: ['id, name text, head_staff_id, num_staff, rooms', 6, (i) => [i, `D${i}`, i, 10 * i, i]],
    tbl_rooms: ['id, name text, floor, seats', 40, (i) => [i, `Room ${i}`, pick(i, 3), pick(i, 40)]],
    tbl_years: ['id, name text', 2100, (i) => [i, `Y${i}`]],
    tbl_classes: [
      'class_code text, tutor_id, room_id, year',
      12,
      (i) => [`${6 + i}A`, pick(i, 60), pick(i, 40), 2019 + pick(i, 5)],
    ],
    tbl_pupils: [
      'pupil_no text, name text, class_code text, status, siblings, external_room_id',
      1200,
      (i) => [pad(i, 6), `P${i}`, `${6 + pick(i, 12)}A`, pick(i, 3), pick(i, 4) - 1, pick(i, 40)],
    ],
    tbl_status_changes: ['id, pupil_no, status_code', 90, (i) => [i, pick(i, 1200), pick(i, 4)]],
    tbl_grades: ['id, PUPIL_NO text, grade, level', 900, (i) => [i, pad(pick(i, 1200), 6), pick(i, 9), pick(i, 3)]],
    tbl_courses: ['course_id, title text, credits', 15, (i) => [i, `C${i}`, pick(i, 6)]],
    tbl_sections: ['course_id, section_no, room_id', 45, (i) => [Math.ceil(i / 3), 1 + (i % 3), pick(i, 40)], 2],
    tbl_enrolments: [
      'id, course_id, section_no, pupil_no text, room_number',
      400,
      (i) => [i, pick(i, 15), pick(i, 3, 1), pad(pick(i, 1200), 6), pick(i, 4)],
    ],
    tbl_categories: ['cat_id, cat_name text, cat_parent_id', 20, (i) => [i, `K${i}`, i > 4 ? pick(i, 4) : null]],
    tbl_items: [
      'itm_id, itm_name text, itm_cat_id, itm_quantity',
      70,
      (i) => [i, `I${i}`, pick(i, 20), pick(i, 20, 3)],
    ],
    tbl_items_bak: ['itm_id, itm_name text, itm_cat_id, itm_quantity', 5, (i) => [i, `I${i}`, null, 1]],
    tbl_staff_courses: ['staff_id, course_id', 60, (i) => [i, pick(i, 15)], 2],
    tbl_course_leaders: ['staff_id, course_id', 15, (i) => [i, pick(i, 15)], 2],
    tbl_comments: [
      'id, item_id, item_type text, code',
      50,
      (i) => [i, pick(i, 15), i % 2 ? 'course' : 'room', pick(i, 6)],
    ],
    tbl_payments: ['id, course_id, amount, code', 80, (i) => [i, pick(i, 40), pick(i, 50), pick(i, 6)], 0],
  },
  references: [
    'tbl_categories.cat_parent_id tbl_categories.cat_id',
    'tbl_classes.room_id tbl_rooms.id',
    'tbl_classes.tutor_id tbl_staff.id',
    'tbl_course_leaders.course_id tbl_courses.course_id',
    'tbl_course_leaders.staff_id tbl_staff.id',
    'tbl_departments.head_staff_id tbl_staff.id',
    'tbl_enrolments.course_id tbl_courses.course_id',
    'tbl_enrolments.course_id,section_no tbl_sections.course_id,section_no',
    'tbl_enrolments.pupil_no tbl_pupils.pupil_no',
    'tbl_grades.PUPIL_NO tbl_pupils.pupil_no',
    'tbl_items.itm_cat_id tbl_categories.cat_id',
    'tbl_pupils.class_code tbl_classes.class_code',
    'tbl_sections.course_id tbl_courses.course_id',
    'tbl_sections.room_id tbl_rooms.id',
    'tbl_staff.dept_id tbl_departments.id',
    'tbl_staff.managerStaffID tbl_staff.id',
    'tbl_staff.roles tbl_roles.id list',
    'tbl_staff_courses.course_id tbl_courses.course_id',
    'tbl_staff_courses.staff_id tbl_staff.id',
    'tbl_status_changes.pupil_no tbl_pupils.pupil_no',
  ],
};
