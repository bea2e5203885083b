import { render } from 'preact';
import { go, here } from './address.js';
import { App } from './app.js';

// The cookie stands for the token from here on, so no bookmark holds it.
go(here({ token: undefined }), { replace: true });
document.documentElement.dataset.theme = localStorage.getItem('theme') ?? '';
render(<App />, document.body);
