import { defineConfig } from 'readview';

export default defineConfig({
  databases: {
    // An embedded PostgreSQL with a made-up school. It starts only when a command reads it.
    demo: async () => (await import('./demo/embedded.js')).embeddedUrl(),
  },
  default: process.env.DATABASE_URL?.trim() ? undefined : 'demo',
  mail: process.env.MAIL_URL,
});
