<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.6//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd'>
<nta>
	<declaration>// An update of a brake controller in three phases. The transmission needs a bus that the controller
// is not using. The install must not meet the control task, and may finish early, when the system
// chooses. The clean-up can run at any time after it. Times are in ms.

const int TRANSMIT = 12;
const int INSTALL_MIN = 4;
const int INSTALL_MAX = 9;
const int CLEAN_UP = 3;
</declaration>
	<template>
		<name x="5" y="5">Brake</name>
		<declaration>clock x;  // since the current task began</declaration>
		<location id="id0" x="0" y="0">
			<name x="-12" y="-34">Idle</name>
			<label kind="invariant" x="-76" y="-8">x &lt;= 21</label>
		</location>
		<location id="id1" x="272" y="0">
			<name x="247" y="-34">Control</name>
			<label kind="invariant" x="289" y="-8">x &lt;= 5</label>
		</location>
		<location id="id2" x="136" y="170">
			<name x="119" y="187">Send</name>
			<label kind="invariant" x="115" y="204">x &lt;= 3</label>
		</location>
		<init ref="id0"/>
		<transition controllable="false">
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="110" y="-38">x &gt;= 20</label>
			<label kind="assignment" x="110" y="-21">x = 0</label>
		</transition>
		<transition controllable="false">
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="217" y="76">x &gt;= 4</label>
			<label kind="assignment" x="217" y="93">x = 0</label>
		</transition>
		<transition controllable="false">
			<source ref="id2"/>
			<target ref="id0"/>
			<label kind="guard" x="8" y="76">x &gt;= 2</label>
			<label kind="assignment" x="8" y="93">x = 0</label>
		</transition>
	</template>
	<template>
		<name x="5" y="5">Updater</name>
		<declaration>clock y;  // since the current phase began</declaration>
		<location id="id3" x="0" y="0">
			<name x="-12" y="-34">Off</name>
		</location>
		<location id="id4" x="204" y="0">
			<name x="174" y="-34">Transmit</name>
			<label kind="invariant" x="153" y="17">y &lt;= TRANSMIT</label>
		</location>
		<location id="id5" x="408" y="0">
			<name x="387" y="-34">Ready</name>
		</location>
		<location id="id6" x="408" y="170">
			<name x="429" y="153">Install</name>
			<label kind="invariant" x="429" y="170">y &lt;= INSTALL_MAX</label>
		</location>
		<location id="id7" x="204" y="170">
			<name x="174" y="136">Installed</name>
		</location>
		<location id="id8" x="0" y="170">
			<name x="-30" y="136">CleanUp</name>
			<label kind="invariant" x="-127" y="162">y &lt;= CLEAN_UP</label>
		</location>
		<location id="id9" x="0" y="306">
			<name x="-12" y="323">End</name>
		</location>
		<init ref="id3"/>
		<transition>
			<source ref="id3"/>
			<target ref="id4"/>
			<label kind="assignment" x="85" y="-21">y = 0</label>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="guard" x="255" y="-21">y == TRANSMIT</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<label kind="assignment" x="416" y="76">y = 0</label>
		</transition>
		<transition controllable="false">
			<source ref="id6"/>
			<target ref="id7"/>
			<label kind="guard" x="246" y="174">y &gt;= INSTALL_MIN</label>
		</transition>
		<transition>
			<source ref="id7"/>
			<target ref="id8"/>
			<label kind="assignment" x="85" y="174">y = 0</label>
		</transition>
		<transition>
			<source ref="id8"/>
			<target ref="id9"/>
			<label kind="guard" x="8" y="229">y == CLEAN_UP</label>
		</transition>
	</template>
	<system>system Brake, Updater;</system>
	<queries>
		<query>
			<formula>control: A[ !(Updater.Transmit &amp;&amp; Brake.Send) &amp;&amp; !(Updater.Install &amp;&amp; Brake.Control) U Updater.End ]</formula>
			<comment>The update finishes without disturbing the brake. Satisfied. A fixed plan must allow for the longest install; a strategy sees it end.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; Updater.Installed &amp;&amp; Updater.y &lt; INSTALL_MAX</formula>
			<comment>The install can finish early. Satisfied.</comment>
		</query>
		<query>
			<formula>Updater.Install --&gt; Updater.Installed</formula>
			<comment>An install always ends. Satisfied.</comment>
		</query>
	</queries>
</nta>
