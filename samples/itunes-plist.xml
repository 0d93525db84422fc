<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
	<key>Major Version</key><integer>1</integer>
	<key>Tracks</key>
	<dict>
		<key>101</key>
		<dict>
			<key>Track ID</key><integer>101</integer>
			<key>Name</key><string>Rain &#38; Rust</string>
			<key>Artist</key><string>The Example Quartet</string>
			<key>Album Artist</key><string>Various</string>
			<key>Composer</key><string>Traditional</string>
			<key>Album</key><string>Café Sessions</string>
			<key>Genre</key><string>Folk</string>
			<key>Total Time</key><integer>215000</integer>
			<key>Year</key><integer>2019</integer>
			<key>Compilation</key><true/>
		</dict>
		<key>102</key>
		<dict>
			<key>Track ID</key><integer>102</integer>
			<key>Total Time</key><integer>48000</integer>
			<key>Name</key><string>Voice memo</string>
		</dict>
	</dict>
	<key>Playlists</key>
	<array>
		<dict>
			<key>Name</key><string>Evening</string>
			<key>Playlist Items</key>
			<array>
				<dict><key>Track ID</key><integer>101</integer></dict>
			</array>
		</dict>
	</array>
</dict>
</plist>
