// SPDX-License-Identifier: GPL-2.0
// client.js PORT: reads D2000 and D2001, prints them, and writes their sum to D0.
'use strict';

const Client = require('mcprotocol');

const client = new Client();

client.initiateConnection({ host: '127.0.0.1', port: Number(process.argv[2]), frame: '3E', ascii: false }, (error) => {
	if (error)
		throw error;
	client.addItems('D2000,2');
	client.readAllItems((bad, values) => {
		const [first, second] = values['D2000,2'];

		console.log('read ' + JSON.stringify({ bad, values }));
		// It calls every 3E write a failure, so the guest looks at the memory instead.
		client.writeItems('D0', first + second, () => process.exit(0));
	});
});
