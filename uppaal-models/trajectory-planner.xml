<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.6//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd'>
<nta>
	<declaration>// A highway pilot's trajectory planner, whose construction-zone mode CZ is to be updated while it runs.
// After J. Kröger, P. Kröger, M. Fränzle, "Synthesizing Update Schedules with Game-Based Extension of
// Bounded Model Checking" (FROM 2026). Times are in ms.

const int D = 10;  // how long the update takes

clock x;  // since the planner's last change of mode
clock y;  // since the start, and then since the update began
</declaration>
	<template>
		<name x="5" y="5">Planner</name>
		<location id="id0" x="0" y="0">
			<name x="-42" y="-8">Off</name>
		</location>
		<location id="id1" x="272" y="0">
			<name x="268" y="-34">N</name>
		</location>
		<location id="id2" x="544" y="-170">
			<name x="561" y="-195">CZ</name>
		</location>
		<location id="id3" x="544" y="170">
			<name x="561" y="178">E</name>
		</location>
		<init ref="id0"/>
		<transition controllable="false">
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="110" y="-68">x &gt;= 5</label>
			<label kind="assignment" x="110" y="-51">x = 0</label>
			<nail x="136" y="-34"/>
		</transition>
		<transition controllable="false">
			<source ref="id1"/>
			<target ref="id0"/>
			<label kind="guard" x="110" y="38">x &gt;= 5</label>
			<label kind="assignment" x="110" y="55">x = 0</label>
			<nail x="136" y="34"/>
		</transition>
		<transition controllable="false">
			<source ref="id2"/>
			<target ref="id0"/>
			<label kind="guard" x="110" y="-208">x &gt;= 5</label>
			<label kind="assignment" x="110" y="-191">x = 0</label>
			<nail x="0" y="-170"/>
		</transition>
		<transition controllable="false">
			<source ref="id3"/>
			<target ref="id0"/>
			<label kind="guard" x="110" y="174">x &gt;= 5</label>
			<label kind="assignment" x="110" y="191">x = 0</label>
			<nail x="0" y="170"/>
		</transition>
		<transition controllable="false">
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="204" y="-140">x &gt;= 35 &amp;&amp; x &lt;= 45</label>
			<label kind="assignment" x="204" y="-123">x = 0</label>
			<nail x="374" y="-119"/>
		</transition>
		<transition controllable="false">
			<source ref="id1"/>
			<target ref="id3"/>
			<label kind="guard" x="238" y="85">x &gt;= 35 &amp;&amp; x &lt;= 45</label>
			<label kind="assignment" x="238" y="102">x = 0</label>
		</transition>
		<transition controllable="false">
			<source ref="id2"/>
			<target ref="id1"/>
			<label kind="guard" x="382" y="-10">x &gt;= 35 &amp;&amp; x &lt;= 45</label>
			<label kind="assignment" x="382" y="7">x = 0</label>
			<nail x="459" y="-34"/>
		</transition>
		<transition controllable="false">
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="guard" x="553" y="-17">x &gt;= 35 &amp;&amp; x &lt;= 45</label>
			<label kind="assignment" x="553" y="0">x = 0</label>
		</transition>
	</template>
	<template>
		<name x="5" y="5">Updater</name>
		<location id="id4" x="0" y="0">
			<name x="-12" y="-34">Off</name>
		</location>
		<location id="id5" x="170" y="0">
			<name x="145" y="-34">Update</name>
			<label kind="invariant" x="148" y="17">y &lt;= D</label>
		</location>
		<location id="id6" x="340" y="0">
			<name x="328" y="-34">End</name>
		</location>
		<init ref="id4"/>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="guard" x="60" y="-38">y &gt;= 5</label>
			<label kind="assignment" x="60" y="-21">y = 0</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<label kind="guard" x="232" y="-21">y == D</label>
		</transition>
	</template>
	<system>system Planner, Updater;</system>
	<queries>
		<query>
			<formula>control: A[ !(Updater.Update &amp;&amp; Planner.CZ) U Updater.End ]</formula>
			<comment>The update finishes, and the planner is never in CZ while it runs. Satisfied.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; Updater.Update &amp;&amp; Planner.CZ</formula>
			<comment>An update at a careless time can meet CZ. Satisfied.</comment>
		</query>
		<query>
			<formula>A[] Updater.Update imply y &lt;= D</formula>
			<comment>The update never overruns. Satisfied.</comment>
		</query>
	</queries>
</nta>
