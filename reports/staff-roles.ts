import { from, report, stringAgg } from 'readview';
import { Role, Staff } from '../views/office.js';

export default report({
  title: 'Staff and their roles',
  rows: from({ staff: Staff })
    .leftJoin({ held: Staff.split('roleIds', { into: 'roleId' }) }, { using: ['id'] })
    .leftJoin({ role: Role }, ({ held, role }) => role.id.eq(held.roleId.cast('int')))
    .groupBy(({ staff }) => ({ id: staff.id, surname: staff.surname, firstName: staff.firstName }))
    .aggregate(({ role }) => ({ roles: stringAgg(role.title, { orderBy: role.id }) }))
    .orderBy((s) => [s.surname, s.firstName]),
  columns: { surname: 'Surname', firstName: 'First name', roles: 'Roles' },
  onlyColumns: true,
});
