import { type Config, type DatabaseConfig, defineConfig } from 'readview';

const later: DatabaseConfig = async ({ onClose }) => {
  onClose(() => undefined);
  return process.env.SCHOOL_URL;
};

const config: Config = defineConfig({
  databases: { school: process.env.SCHOOL_URL, later, warehouse: 'sqlite:warehouse.sqlite', unset: undefined },
  default: 'school',
  store: 'sqlite:store.sqlite',
  mail: process.env.MAIL_URL,
  zone: 'America/Montreal',
});
export default config;
